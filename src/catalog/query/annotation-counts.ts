import { unique } from '../../base/collections.js';
import { isAmong, isSameName } from '../../domain/annotations.js';
import { type Db, sql } from '../db/sql.js';
import type { SourceRow } from '../rows.js';
import { type AnnotationRow, annotationsWhere, classesIn, classNamesIn } from './annotations.js';

export interface ClassCount {
  name: string;
  slides: number;
  /** The groups of other names that it takes in, and those that are cut out of it. */
  merged: string[];
  cut: string[];
}

export interface AnnotationCounts {
  files: number;
  classes: ClassCount[];
}

export function annotationCounts(rows: AnnotationRow[]): AnnotationCounts {
  const drawn = rows.flatMap((row) =>
    classesIn(row).flatMap((each) => (each.isDrawn ? { ...each, row } : [])),
  );
  const present = unique(drawn.map(({ name }) => name));
  const classes = classNamesIn(rows).map((name) => {
    const own = drawn.filter((each) => isSameName(each.name, name));
    const met = (list: 'groups' | 'cut'): string[] => {
      const named = unique(own.flatMap((each) => each[list]));
      return present.filter((group) => isAmong(named, group) && !isSameName(group, name)).sort();
    };
    return {
      name,
      slides: new Set(own.map(({ row }) => row.ownerId)).size,
      merged: met('groups'),
      cut: met('cut'),
    };
  });
  return { files: rows.length, classes };
}

export const annotationCountsOf = async (db: Db, source: SourceRow): Promise<AnnotationCounts> =>
  annotationCounts(await annotationsWhere(db, sql`f."sourceId" = ${source.id} AND NOT f."missing"`));
