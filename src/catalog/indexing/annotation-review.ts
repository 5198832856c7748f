/* Holds annotation files against the slides that they name. It runs after every import, so their order cannot matter. */
import { groupBy, someOf, unique } from '../../base/collections.js';
import { failureOf } from '../../base/errors.js';
import { type GroupRules, isAmong, parseRules } from '../../domain/annotations.js';
import { nearMatches } from '../../domain/near-matches.js';
import { type Flaw, warning } from '../../domain/records.js';
import type { Size } from '../../formats/slide/slide.js';
import { maskScale } from '../../slides/annotations/mask-area.js';
import { selectBulk } from '../db/dialect.js';
import { type Db, sql } from '../db/sql.js';
import {
  type AnnotationRow,
  annotationsOfDataset,
  classesIn,
  fileOf,
  slideSizesOf,
} from '../query/annotations.js';
import { slideFilesOf } from '../query/members.js';
import { locationOf } from '../records/bags.js';
import type { NewProblem } from '../records/problems.js';
import type { DatasetRow } from '../rows.js';

type Finding = Omit<NewProblem, 'origin'>;

/** A hand that follows the edge of a slide slips over it. */
const SLACK = 1;

const findingOn = (row: AnnotationRow, flaw: Flaw): Finding => ({
  ...flaw,
  ...{ sourceId: row.sourceId, path: fileOf(row).path },
});

function misfitOfMask(row: AnnotationRow, slide: Size): Flaw | undefined {
  const [height = 0, width = 0] = fileOf(row).shape;
  try {
    maskScale({ width, height }, slide);
    return undefined;
  } catch (error) {
    return { ...failureOf(error), severity: 'ERROR' };
  }
}

function misfit(row: AnnotationRow, slide: Size | undefined): Flaw | undefined {
  const { format, annotation } = fileOf(row);
  if (format === 'mask') return annotation && slide && misfitOfMask(row, slide);
  const { width = Infinity, height = Infinity } = slide ?? {};
  const beyond = (annotation?.extremes ?? []).filter(
    ({ box: [left, top, right, bottom] }) =>
      Math.min(left, top) < -SLACK || right > width + SLACK || bottom > height + SLACK,
  );
  if (beyond.length === 0) return undefined;
  const spans = beyond.map(({ name, box }) => {
    const [left, top, right, bottom] = box.map(Math.round);
    return `${name} spans (${left}, ${top}) to (${right}, ${bottom})`;
  });
  return warning(
    'OUTSIDE_SLIDE',
    `Outlines reach outside the slide ${row.name}${slide ? ` of ${width} × ${height} px` : ''}: ${spans.join('; ')}.`,
    'Check that they were drawn on this scan, in pixels at full resolution.',
  );
}

async function unjoined(db: Db, dataset: DatasetRow, rows: AnnotationRow[]): Promise<Finding[]> {
  const owners = await selectBulk<{ ownerId: number; name: string }>(
    db,
    ['ownerId', 'name'],
    sql`SELECT DISTINCT "ownerId", "name" FROM "Bag" WHERE "datasetId" = ${dataset.id} AND "content" <> 'ANNOTATIONS' ORDER BY "name"`,
  );
  const [ids, annotated] = [owners, rows].map((some) => new Set(some.map(({ ownerId }) => ownerId)));
  const alone = owners.length === 0 ? [] : rows.filter(({ ownerId }) => !ids!.has(ownerId));
  const free = owners.filter(({ ownerId }) => !annotated!.has(ownerId)).map(({ name }) => name);
  const matches = nearMatches(
    alone.map(({ name }) => name),
    free,
  );
  return alone.map((row, index) => {
    const guess = matches[index]!.length > 0 ? ` Did you mean ${matches[index]!.join(' or ')}?` : '';
    const cause = `No features, patches or slide file have the name ${row.name}, so its annotations join nothing.${guess}`;
    return findingOn(
      row,
      warning('UNKNOWN_NAME', cause, 'Name the file after its slide, or import that slide.'),
    );
  });
}

/** A misspelt group would be left out of its class, or left in it. */
async function unknownGroups(db: Db, rows: AnnotationRow[]): Promise<Finding[]> {
  const bySource = groupBy(rows, ({ sourceId }) => sourceId);
  const sources = await db.source.findMany({ where: { id: { in: [...bySource.keys()] } } });
  return sources.flatMap(({ id, path, options }) => {
    const { mergeGroups = [], cutGroups = [] } = JSON.parse(options) as GroupRules;
    const drawn = bySource
      .get(id)!
      .flatMap(classesIn)
      .filter(({ isDrawn }) => isDrawn);
    const present = unique(drawn.map(({ name }) => name));
    const named = [...parseRules(mergeGroups), ...parseRules(cutGroups)].flatMap(({ groups }) => groups);
    const unknown = unique(named.filter((group) => !isAmong(present, group)));
    const cause = `No annotation file has the group ${someOf(unknown)}, which --merge-groups or --cut-groups names.`;
    const flaw = warning('UNKNOWN_NAME', cause, `The groups are ${someOf(present, 20)}.`);
    return unknown.length > 0 ? [{ sourceId: id, path, ...flaw }] : [];
  });
}

/** For these formats, QuPath counts pixels from the corner of the scanned area, and OpenSlide from that of the glass. */
async function shiftedByQupath(db: Db, rows: AnnotationRow[]): Promise<Finding[]> {
  const drawn = rows.filter(
    (row) => fileOf(row).format === 'geojson' && classesIn(row)[0]?.name !== 'Tissue',
  );
  const files = await slideFilesOf(
    db,
    drawn.map(({ ownerId }) => ownerId),
  );
  const cropped = new Set(
    files
      .filter((file) => /\.(mrxs|scn)$/i.test(locationOf(file).files[0]!.path))
      .map(({ ownerId }) => ownerId),
  );
  const flaw = warning(
    'AMBIGUOUS',
    'QuPath may crop this slide to its scanned area, which shifts the outlines. They are taken as they are.',
    'Look at them in the viewer. If they are off, open the slide in QuPath with --no-crop, or add its bounds.',
  );
  return drawn.filter(({ ownerId }) => cropped.has(ownerId)).map((row) => findingOn(row, flaw));
}

export async function annotationFindings(db: Db, dataset: DatasetRow): Promise<Finding[]> {
  const rows = await annotationsOfDataset(db, dataset.id);
  if (rows.length === 0) return [];
  const sizes = await slideSizesOf(db, unique(rows.map(({ ownerId }) => ownerId)));
  const misfits = rows.flatMap((row) => {
    const flaw = misfit(row, sizes.get(row.ownerId));
    return flaw ? [findingOn(row, flaw)] : [];
  });
  return [
    ...misfits,
    ...(await unjoined(db, dataset, rows)),
    ...(await unknownGroups(db, rows)),
    ...(await shiftedByQupath(db, rows)),
  ];
}
