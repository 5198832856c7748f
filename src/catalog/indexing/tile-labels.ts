/* Joins the labels of tile_label.csv to Snuffy's bags, whose own are mostly -1. A review does it anew each time. */
import { counted, groupBy, unique } from '../../base/collections.js';
import type { BagLocation } from '../../domain/bag-location.js';
import { type Comparison, compareRuns, type LabelRun, tileCount } from '../../domain/grid-labels.js';
import { type Flaw, type StoredTensor, warning } from '../../domain/records.js';
import { selectBulk } from '../db/dialect.js';
import { type Db, sql } from '../db/sql.js';
import { locationOf } from '../records/bags.js';
import type { NewProblem } from '../records/problems.js';
import type { DatasetRow } from '../rows.js';

interface CsvBag {
  id: number;
  uid: string;
  name: string;
  location: string;
  sourceId: number;
  /** JSON: its own positions and labels. Earlier releases did not keep them. */
  own: string | null;
}

interface Labels {
  runs: LabelRun[];
  levels?: (number | null)[];
  path: string;
  sourceId: number;
}

const contentIn = (json: string): Pick<Labels, 'runs' | 'levels'> =>
  (JSON.parse(json) as { content: Labels }).content;

async function labelsBySlide(db: Db, dataset: DatasetRow): Promise<Map<string, Labels[]>> {
  const rows = await selectBulk<{ slide: string; content: string; path: string; sourceId: number }>(
    db,
    ['slide', 'content', 'path', 'sourceId'],
    sql`SELECT l."slide", l."content", f."path", f."sourceId" FROM "PatchList" l JOIN "SourceFile" f ON f."id" = l."fileId"
        WHERE l."datasetId" = ${dataset.id} AND l."kind" = 'TILE_LABELS' AND NOT f."missing" ORDER BY f."path"`,
  );
  const lists = rows.map(({ content, ...row }) => ({ ...row, ...contentIn(content) }));
  return groupBy(lists, ({ slide }) => slide);
}

const csvBags = (db: Db, dataset: DatasetRow): Promise<CsvBag[]> =>
  selectBulk<CsvBag>(
    db,
    ['id', 'uid', 'name', 'location', 'sourceId', 'own'],
    sql`SELECT b."id", b."uid", b."name", b."location", f."sourceId",
          (SELECT "content" FROM "PatchList" WHERE "fileId" = f."id" AND "slide" = b."name") AS "own"
        FROM "Source" s CROSS JOIN "SourceFile" f CROSS JOIN "Bag" b
        WHERE s."datasetId" = ${dataset.id} AND f."sourceId" = s."id" AND f."layout" = 'snuffy' AND b."fileId" = f."id"
        ORDER BY f."path"`,
  );

const difference = ({ differing, first }: Comparison): string =>
  `${counted(differing, 'tile')}, first at column ${first!.column}, row ${first!.line}, with ${first!.labels.join(' and ')}`;

/** Why the lists of one slide cannot be taken together, if they cannot. */
function doubtAbout(name: string, lists: Labels[]): Flaw | undefined {
  const paths = lists.map(({ path }) => path).join(' and ');
  if (unique(lists.flatMap(({ levels = [] }) => levels)).length > 1)
    return warning(
      'AMBIGUOUS',
      `The tiles of ${name} in ${paths} are of several levels, and its bag does not say which it has. No label was joined.`,
      'Keep only the rows of the level that the features were made from.',
    );
  for (const [index, list] of lists.entries())
    for (const other of lists.slice(index + 1)) {
      const found = compareRuns(list.runs, other.runs);
      if (found.differing > 0)
        return warning(
          'CONTRADICTION',
          `${list.path} and ${other.path} label ${name} differently in ${difference(found)}. No label was joined.`,
          'Remove the outdated file, then import again.',
        );
    }
  return undefined;
}

function join({ name, own }: CsvBag, lists: Labels[]): { runs?: LabelRun[]; flaws: Flaw[] } {
  const doubt = doubtAbout(name, lists);
  if (doubt) return { flaws: [doubt] };
  const flaws: Flaw[] = [];
  const ownRuns = own === null ? undefined : contentIn(own).runs;
  const fitting = lists.filter(({ runs, path }) => {
    if (!ownRuns) return true;
    const [found, rows, listed] = [compareRuns(ownRuns, runs), tileCount(ownRuns), tileCount(runs)];
    // Either may lack some of the other's tiles. Where both do, they may have been cut differently.
    const fewest = Math.min(rows, listed);
    if (found.shared < fewest) {
      const isJoined = found.shared > fewest / 2;
      const counts = `The bag of ${name} has ${counted(rows, 'tile')} and ${path} has ${listed}, of which ${found.shared} are at the same positions.`;
      const remedy = 'Check that the features and the labels are of one run of the tiler.';
      flaws.push(
        warning('CONTRADICTION', `${counts} ${isJoined ? 'Those were' : 'No label was'} joined.`, remedy),
      );
      if (!isJoined) return false;
    }
    if (found.differing > 0) {
      const cause = `The bag of ${name} and ${path} differ in the labels of ${difference(found)}. The bag's own labels are served.`;
      flaws.push(warning('CONTRADICTION', cause, 'Correct the outdated file, then import again.'));
    }
    return true;
  });
  return { flaws, runs: fitting.length > 0 ? fitting.flatMap(({ runs }) => runs) : undefined };
}

/** The location with these labels in place of any that were joined before. */
function withLabels({ files, tensors }: BagLocation, runs: LabelRun[] | undefined): BagLocation {
  const [features] = tensors;
  const before = tensors.find(({ name }) => name === 'patch_labels');
  const hasOwn = before?.joined?.hasOwn ?? before !== undefined;
  const own: StoredTensor =
    before?.format === 'csv'
      ? before
      : {
          ...{ name: 'patch_labels', format: 'csv', path: features.path, key: 'patch_labels' },
          ...{ dtype: 'int64', shape: [features.shape[0]!] },
        };
  const labels: StoredTensor[] = runs
    ? [{ ...own, format: 'csv-labels', joined: { runs, hasOwn } }]
    : hasOwn
      ? [own]
      : [];
  return { files, tensors: [features, ...tensors.slice(1).filter((tensor) => tensor !== before), ...labels] };
}

export async function joinTileLabels(db: Db, dataset: DatasetRow): Promise<Omit<NewProblem, 'origin'>[]> {
  const bags = (await csvBags(db, dataset)).filter((bag) =>
    locationOf(bag).tensors.some(({ name, format }) => name === 'coords' && format === 'csv'),
  );
  if (bags.length === 0) return [];
  const bySlide = await labelsBySlide(db, dataset);
  const problems = [];
  for (const bag of bags) {
    const lists = bySlide.get(bag.name) ?? [];
    const { runs, flaws } = join(bag, lists);
    const location = JSON.stringify(withLabels(locationOf(bag), runs));
    if (location !== bag.location) {
      await db.$executeRaw`UPDATE "Bag" SET "location" = ${location} WHERE "id" = ${bag.id}`;
      await db.$executeRaw`DELETE FROM "BagScan" WHERE "bagId" = ${bag.id}`;
    }
    // Whichever of them is imported last must show it.
    const files = [{ sourceId: bag.sourceId, path: locationOf(bag).files[0]!.path }, ...lists];
    for (const [sourceId, [first]] of groupBy(files, (file) => file.sourceId))
      problems.push(...flaws.map((flaw) => ({ ...flaw, sourceId, path: first!.path, about: bag.uid })));
  }
  return problems;
}
