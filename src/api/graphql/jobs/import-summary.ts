import { Int, ObjectType } from 'type-graphql';
import { AnnotationCounts } from '../catalog/annotation-counts.js';
import { ProblemReport } from '../catalog/problem.js';
import { Optional, Stored } from '../decorators.js';
import { JoinSummary, TableSummary } from './table-summary.js';

@ObjectType({ description: 'The share of a source in a feature set or patch set.' })
class ImportedSet {
  @Stored(() => String, 'The name of the set.')
  name!: string;

  @Optional(() => Int, 'The width of its vectors or images.')
  width?: number;

  @Stored(() => Int, 'How many bags or slides the source has in it.')
  count!: number;
}

@ObjectType({ description: 'An intact file that holds nothing to import.' })
class SkippedFile {
  @Stored(() => String, 'The file.')
  path!: string;

  @Stored(() => String, 'What it holds instead.')
  reason!: string;
}

@ObjectType({ description: 'Files of one kind that no layout reads.' })
class UnreadFiles {
  @Stored(() => String, 'An extension, or what the files are, such as "a ZIP archive".')
  kind!: string;

  @Stored(() => Int, 'How many there are.')
  count!: number;

  @Stored(() => String, 'One of them.')
  example!: string;

  @Optional(() => String, 'What would make the example readable.')
  remedy?: string;
}

@ObjectType({ description: 'What the reading of some files could not be sure of.' })
class Assumption {
  @Stored(() => String, 'What was assumed, and the flag that changes it.')
  message!: string;

  @Stored(() => Int, 'For how many files.')
  count!: number;

  @Stored(() => String, 'One of them.')
  example!: string;
}

@ObjectType({
  description:
    'The outcome of an import. It counts items: bags, slides of a patch set, texts, cohorts and the ids of a table.',
})
export class ImportSummary {
  @Stored(() => String, 'The name of the dataset.')
  dataset!: string;

  @Stored(() => String, 'The path of the source.')
  path!: string;

  @Stored(() => [String], 'The layouts that were recognised.')
  layouts!: string[];

  @Stored(() => Int, 'Items that the source has now.')
  found!: number;

  @Stored(() => Int, 'Items that it did not have before.')
  new!: number;

  @Stored(() => Int, 'Items whose files have changed or moved.')
  changed!: number;

  @Stored(() => Int, 'Items whose files were not opened.')
  unchanged!: number;

  @Stored(() => Int, 'Items that went since the last import.')
  gone!: number;

  @Stored(() => [ImportedSet], 'Its feature sets.')
  featureSets!: unknown[];

  @Stored(() => [ImportedSet], 'Its patch sets.')
  patchSets!: unknown[];

  @Stored(() => [ImportedSet], 'Its sets of per-patch scores.')
  scoreSets!: unknown[];

  @Stored(() => Int, 'How many whole-slide images it has.')
  slideFiles!: number;

  @Optional(
    () => Int,
    'How many files of coordinates without features it has. They place patches. Null for none.',
  )
  coordinateFiles?: number;

  @Optional(() => Int, 'For how many slides its tile_label.csv has labels. Null for none.')
  slidesWithTileLabels?: number;

  @Optional(() => AnnotationCounts, 'Its annotation files. Null without any.')
  annotations?: unknown;

  @Stored(() => Int, 'How many texts it has.')
  texts!: number;

  @Stored(() => [String], 'The names of its cohorts.')
  cohorts!: string[];

  @Optional(() => TableSummary, 'How a label sheet was understood.')
  table?: unknown;

  @Optional(
    () => JoinSummary,
    'How this label sheet meets the features, or after other imports how all label sheets do.',
  )
  join?: unknown;

  @Stored(() => [SkippedFile], 'Files that were passed over.')
  skipped!: unknown[];

  @Optional(() => [UnreadFiles], 'Files that no layout reads, by kind. Null in jobs of version 0.1.0.')
  unread?: unknown[];

  @Optional(() => [Assumption], 'What was assumed. Null in jobs of version 0.1.0.')
  assumptions?: unknown[];

  @Stored(() => [ProblemReport], 'All that is wrong with the source, errors first.')
  problems!: unknown[];
}
