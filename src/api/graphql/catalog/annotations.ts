import { Ctx, ObjectType, Resolver, Root } from 'type-graphql';
import { groupBy } from '../../../base/collections.js';
import { annotationCounts } from '../../../catalog/query/annotation-counts.js';
import {
  type AnnotationRow,
  annotationsOfDataset,
  annotationsOfSlides,
  classNamesIn,
  fileOf,
} from '../../../catalog/query/annotations.js';
import type { DatasetRow, SubjectRow } from '../../../catalog/rows.js';
import { PATHS } from '../../paths.js';
import type { Context } from '../context.js';
import { Computed, NULLABLE, Stored } from '../decorators.js';
import { BagStatusEnum } from '../enums.js';
import { AnnotationCounts } from './annotation-counts.js';
import { Dataset } from './record.js';
import { Slide } from './subject.js';

@ObjectType({ description: 'A file of outlines, or a mask of labels.' })
class AnnotationFile {
  @Stored(() => String, 'The file on the server.')
  path!: string;

  @Stored(() => String, '"asap", "geojson" or "mask".')
  format!: string;

  @Stored(() => BagStatusEnum, 'Whether it can be read.')
  status!: string;

  @Stored(() => [String], 'The classes that it draws.')
  classes!: string[];
}

const filesOf = (context: Context, slideId: number): Promise<AnnotationRow[]> =>
  context.batched('annotationFiles', slideId, async (ids) => {
    const rows = groupBy(await annotationsOfSlides(context.db, ids), ({ ownerId }) => ownerId);
    return ids.map((id) => rows.get(id) ?? []);
  });

@Resolver(() => Slide)
class SlideAnnotationResolver {
  @Computed(() => [AnnotationFile], 'Its annotation files.')
  async annotationFiles(@Root() slide: SubjectRow, @Ctx() context: Context): Promise<AnnotationFile[]> {
    return (await filesOf(context, slide.id)).map((row) => {
      const { path, format } = fileOf(row);
      return { path, format, status: row.drift ?? row.importedStatus, classes: classNamesIn([row]) };
    });
  }

  @Computed(() => [String], 'The classes that are drawn on it.')
  async annotationClasses(@Root() slide: SubjectRow, @Ctx() context: Context): Promise<string[]> {
    return classNamesIn(await filesOf(context, slide.id));
  }

  @Computed(
    () => String,
    "Where to fetch its classes as QuPath's GeoJSON. Null without an annotation file.",
    NULLABLE,
  )
  async annotationsUrl(@Root() slide: SubjectRow, @Ctx() context: Context): Promise<string | null> {
    return (await filesOf(context, slide.id)).length > 0 ? PATHS.annotations(slide.uid) : null;
  }
}

@Resolver(() => Dataset)
class DatasetAnnotationResolver {
  @Computed(() => AnnotationCounts, 'Its annotation files and their classes.')
  async annotations(@Root() dataset: DatasetRow, @Ctx() context: Context): Promise<AnnotationCounts> {
    return annotationCounts(await annotationsOfDataset(context.db, dataset.id));
  }
}

export const ANNOTATION_RESOLVERS = [SlideAnnotationResolver, DatasetAnnotationResolver] as const;
