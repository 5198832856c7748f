/* Finds what an upload belongs to, and stores it whole or not at all. */
import type { Readable } from 'node:stream';
import type { BagReader } from '../../bags/bag-reader.js';
import { someOf } from '../../base/collections.js';
import { SlidebagError } from '../../base/errors.js';
import type { Settings } from '../../base/settings.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Db } from '../../catalog/db/sql.js';
import { reviewDataset } from '../../catalog/indexing/review.js';
import { bagsOfOwner, type Member, type MemberBag, ownerLevels } from '../../catalog/query/members.js';
import { chooseSet, type SetChoice } from '../../catalog/query/usable-bags.js';
import { subjectsNamed } from '../../catalog/records/subjects.js';
import type { DatasetRow } from '../../catalog/rows.js';
import { finest } from '../../domain/levels.js';
import type { SubjectLevel } from '../../domain/records.js';
import type { Result, ResultStore } from '../../job-kit/result-store.js';
import { removeFile } from '../../storage/outputs.js';
import { requireNamed } from './stores.js';

export interface Tools {
  catalog: Catalog;
  settings: Settings;
  bags: BagReader;
}

export const mismatch = (cause: string): SlidebagError =>
  new SlidebagError('ROW_COUNT_MISMATCH', `${cause} Nothing was stored.`);

export async function* withinLimit(
  body: Readable,
  most: number,
  what: string,
  remedy: string,
): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of body.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > most)
      throw new SlidebagError('LIMIT_EXCEEDED', `${what} may have ${most} bytes.`, remedy);
    yield chunk;
  }
}

/** By default that of the bags: of the named set, or else of any. */
export async function levelOf(
  db: Db,
  dataset: DatasetRow,
  given: SubjectLevel | undefined,
  featureSet?: string,
): Promise<SubjectLevel> {
  const set = featureSet === undefined ? undefined : await chooseSet({ db, dataset }, { featureSet });
  return given ?? finest(await ownerLevels(db, dataset, set)) ?? 'SLIDE';
}

export async function membersNamed(
  db: Db,
  dataset: DatasetRow,
  level: SubjectLevel,
  names: string[],
): Promise<Member[]> {
  const found = (await subjectsNamed(db, dataset, level, names)) as Map<string, Member>;
  const unknown = names.filter((name) => !found.has(name));
  if (unknown.length > 0)
    throw new SlidebagError(
      'NOT_FOUND',
      `The dataset "${dataset.name}" has no ${level.toLowerCase()} ${someOf(unknown)}.`,
      'Check the names and the level. Nothing was stored.',
    );
  for (const member of found.values()) requireNamed(member);
  return names.map((name) => found.get(name)!);
}

export async function bagOf(
  db: Db,
  dataset: DatasetRow,
  choice: SetChoice,
  owner: Member,
): Promise<MemberBag> {
  const set = await chooseSet({ db, dataset }, choice);
  const [bag] = await bagsOfOwner(db, set, owner.id);
  if (!bag)
    throw new SlidebagError(
      'NOT_FOUND',
      `${owner.name} has no bag in "${set.name}".`,
      'Name the feature set that it is in.',
    );
  return bag;
}

/** A review goes through the whole dataset, so it runs only when a set is new or `isOdd`. */
export async function storeUpload(
  catalog: Catalog,
  store: ResultStore,
  results: Result[],
  isOdd: (db: Db) => Promise<boolean> | boolean = () => false,
): Promise<void> {
  try {
    await catalog.write(async (db) => {
      const needsReview = await isOdd(db);
      if ((await store.put(db, results)) || needsReview) await reviewDataset(db, store.dataset);
    });
  } finally {
    for (const { draft } of results) if (draft) removeFile(draft);
  }
}
