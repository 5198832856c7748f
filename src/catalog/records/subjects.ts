import { SlidebagError } from '../../base/errors.js';
import { chunked } from '../../base/collections.js';
import type { SubjectLevel } from '../../domain/records.js';
import type { Db } from '../db/sql.js';
import { visibleNames } from '../query/visibility.js';
import type { DatasetRow, SubjectRow } from '../rows.js';

const NAMES_IN_A_QUERY = 500;

export const subjectWithId = (db: Db, id: number): Promise<SubjectRow> =>
  db.subject.findUniqueOrThrow({ where: { id } });

/** Null also for one that the caller may not see. */
export const findSubject = (db: Db, level: SubjectLevel, uid: string): Promise<SubjectRow | null> =>
  db.subject.findFirst({ where: { uid, level, dataset: { name: { in: visibleNames(db) } } } });

/** A real subject comes before a placeholder of the same name. */
export async function subjectsNamed(
  db: Db,
  dataset: DatasetRow,
  level: SubjectLevel,
  names: string[],
): Promise<Map<string, SubjectRow>> {
  const found = new Map<string, SubjectRow>();
  for (const some of chunked(names, NAMES_IN_A_QUERY)) {
    const where = { datasetId: dataset.id, level, name: { in: some } };
    for (const row of await db.subject.findMany({ where, orderBy: { placeholder: 'desc' } }))
      found.set(row.name, row);
  }
  return found;
}

export async function requireSlide(db: Db, uid: string): Promise<SubjectRow> {
  const slide = await findSubject(db, 'SLIDE', uid);
  if (slide) return slide;
  throw new SlidebagError(
    'NOT_FOUND',
    `No slide has the id "${uid}".`,
    'Take ids and URLs from a GraphQL query.',
  );
}
