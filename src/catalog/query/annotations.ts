/* Which file holds a class for which slide. */
import { LRUCache } from 'lru-cache';
import { compareText, groupBy, someOf, unique } from '../../base/collections.js';
import { badRequest, SlidebagError } from '../../base/errors.js';
import { type AnnotationClass, distinctNames, isSameName, listedClasses } from '../../domain/annotations.js';
import type { StoredTensor } from '../../domain/records.js';
import type { Size } from '../../formats/slide/slide.js';
import type { ClassInFile } from '../../slides/annotations/area.js';
import { isIn, selectBulk } from '../db/dialect.js';
import { type Db, sql, type Sql } from '../db/sql.js';
import { BAG_COLUMNS, locationOf } from '../records/bags.js';
import { firstClaim } from '../records/slide-files.js';
import type { BagRow } from '../rows.js';
import { type MemberBag, slideFilesOf } from './members.js';
import { sharedByNamesakes, withNamesakes } from './namesakes.js';

const COLUMNS = [
  'id',
  'uid',
  'name',
  'ownerId',
  'fileId',
  'condition',
  'geometry',
  'location',
  'importedStatus',
  'drift',
] as const;

export type AnnotationRow = Pick<BagRow, (typeof COLUMNS)[number]> & { setName: string; sourceId: number };

export const annotationsWhere = (db: Db, condition: Sql): Promise<AnnotationRow[]> =>
  selectBulk<AnnotationRow>(
    db,
    [...COLUMNS, 'setName', 'sourceId'],
    sql`SELECT ${BAG_COLUMNS}, s."name" AS "setName", f."sourceId"
        FROM "Bag" t JOIN "FeatureSet" s ON s."id" = t."featureSetId" JOIN "SourceFile" f ON f."id" = t."fileId"
        WHERE t."content" = 'ANNOTATIONS' AND NOT t."shadowed" AND ${condition} ORDER BY t."name", s."name"`,
  );

export const annotationsOfSlides = (db: Db, slideIds: readonly number[]): Promise<AnnotationRow[]> =>
  sharedByNamesakes(db, slideIds, (ids) => annotationsWhere(db, isIn(sql`t."ownerId"`, ids)));

export const scansOfSlides = (db: Db, slideIds: readonly number[]): Promise<MemberBag[]> =>
  sharedByNamesakes(db, slideIds, (ids) => slideFilesOf(db, ids));

/** Goes by the sets, so that a dataset without annotations costs no walk through its bags. */
export async function annotationsOfDataset(db: Db, datasetId: number): Promise<AnnotationRow[]> {
  const sets = await db.featureSet.findMany({ where: { datasetId, content: 'ANNOTATIONS' } });
  const ids = sets.map(({ id }) => id);
  return ids.length === 0 ? [] : annotationsWhere(db, isIn(sql`t."featureSetId"`, ids));
}

export const fileOf = (row: AnnotationRow): StoredTensor => locationOf(row).tensors[0];

export const classesIn = (row: AnnotationRow): AnnotationClass[] => fileOf(row).annotation?.classes ?? [];

export function classNamesIn(rows: AnnotationRow[]): string[] {
  const summaries = rows.flatMap((row) => fileOf(row).annotation ?? []);
  return distinctNames(summaries.flatMap(listedClasses).map(({ name }) => name)).sort(compareText);
}

export async function slideSizesOf(db: Db, slideIds: readonly number[]): Promise<Map<number, Size>> {
  const claims = groupBy(await scansOfSlides(db, slideIds), ({ ownerId }) => ownerId);
  return new Map(
    [...claims].map(([id, own]) => {
      const [height = 0, width = 0] = locationOf(firstClaim(own)!).tensors[0].shape;
      return [id, { width, height }];
    }),
  );
}

/** What a file that could not be read holds is unknown, whatever it held before. */
const isUnread = ({ condition }: AnnotationRow): boolean => condition !== 'READY';

/** A set's name ends in its format. Outlines of both formats may share a folder, and masks have classes of their own. */
const folderOf = ({ setName }: AnnotationRow): string => setName.replace(/\/(asap|geojson)$/, '');

/** A class of one slide. */
export interface SlideClass {
  /** The file that draws it, or that would. Without one, the slide is normal or was never annotated. */
  row?: AnnotationRow;
  /** Absent where the file does not draw it. */
  wanted?: ClassInFile;
}

/** The annotation files of a dataset. */
export class Annotations {
  private static readonly known = new LRUCache<string, Promise<Annotations>>({ max: 8 });
  private readonly foldersByClass = new Map<string, Set<string>>();

  private constructor(readonly rows: AnnotationRow[]) {}

  /** An import gives every set a new revision. */
  static async of(db: Db, datasetId: number): Promise<Annotations> {
    const sets = await db.featureSet.findMany({ where: { datasetId, content: 'ANNOTATIONS' } });
    const key = sets.map(({ revision }) => revision).join();
    const known =
      this.known.get(key) ?? annotationsOfDataset(db, datasetId).then((rows) => new Annotations(rows));
    this.known.set(key, known);
    return known.catch((error: unknown) => {
      this.known.delete(key);
      throw error;
    });
  }

  /** `asked` is a class, or CLASS@FOLDER for the files of one folder. */
  private parse(asked: string): { name: string; isChosen: (row: AnnotationRow) => boolean } {
    const [, name, folder] = /^(.+)@(.+)$/s.exec(asked) ?? [];
    const isChosen = ({ setName }: AnnotationRow): boolean =>
      `/${setName}/`.toLowerCase().includes(`/${folder?.toLowerCase()}/`);
    return name && this.rows.some(isChosen) ? { name, isChosen } : { name: asked, isChosen: () => true };
  }

  /** The files that draw the class. */
  drawing(asked: string): AnnotationRow[] {
    const { name, isChosen } = this.parse(asked);
    const draws = (each: AnnotationClass): boolean => each.isDrawn && isSameName(each.name, name);
    return this.rows.filter((row) => isChosen(row) && classesIn(row).some(draws));
  }

  /** Those, and the others of their folders, where the class was looked for and not found. */
  lookedAt(asked: string): AnnotationRow[] {
    const folders = this.requireClass(asked);
    return this.rows.filter((row) => folders.has(folderOf(row)));
  }

  /** Gives the folders that have it. A misspelt class must not pass for one that covers nothing. */
  requireClass(asked: string): Set<string> {
    const folders = this.foldersByClass.get(asked) ?? new Set(this.drawing(asked).map(folderOf));
    if (folders.size > 0) return this.foldersByClass.set(asked, folders).get(asked)!;
    const [classes, unread] = [classNamesIn(this.rows), this.rows.filter(isUnread)];
    const remedies = [
      this.rows.length === 0 && 'Import the annotations into the same dataset.',
      classes.length > 0 && `The classes are ${someOf(classes, 20)}.`,
      unread.length > 0 && `${fileOf(unread[0]!).path} could not be read: slidebag check says why.`,
    ];
    throw new SlidebagError(
      'NOT_FOUND',
      `No annotation has the class "${asked}".`,
      remedies.filter(Boolean).join(' '),
    );
  }

  /** In the order of `slideIds`. Reading a row that is unfit gives the reason. */
  async ofSlides(db: Db, slideIds: readonly number[], asked: string): Promise<SlideClass[]> {
    const [rows, sizes] = [await annotationsOfSlides(db, slideIds), await slideSizesOf(db, slideIds)];
    const [{ name, isChosen }, bySlide] = [this.parse(asked), groupBy(rows, ({ ownerId }) => ownerId)];
    const definitionIn = (row: AnnotationRow): ClassInFile['definition'] | undefined => {
      const own = classesIn(row).find((each) => isSameName(each.name, name));
      // The import lists a mask's labels from a reduced level, which may lack a small lesion.
      if (fileOf(row).format !== 'mask' || !this.requireClass(asked).has(folderOf(row)))
        return own?.isDrawn ? own : undefined;
      return own ?? { name, groups: [name], cut: [] };
    };
    return slideIds.map((id) => {
      const own = (bySlide.get(id) ?? []).filter(isChosen);
      const unread = own.find(isUnread);
      if (unread) return { row: unread };
      const [folders, holders] = [this.requireClass(asked), own.filter(definitionIn)];
      const row =
        holders.length > 0 ? soleHolder(holders, name) : own.find((each) => folders.has(folderOf(each)));
      const definition = row && definitionIn(row);
      return { row, wanted: definition && { definition, file: fileOf(row), slideSize: sizes.get(id) } };
    });
  }
}

export const withoutClass = (row: AnnotationRow): ClassInFile => ({
  file: fileOf(row),
  definition: { name: '', groups: [], cut: [] },
});

/** Snuffy takes every polygon of a file for tumour, those that are meant to be cut out too. */
export function asSnuffyHasIt(wanted: ClassInFile): ClassInFile {
  if (wanted.file.format === 'mask')
    throw badRequest(
      `Snuffy's rule is for outlines, and ${wanted.file.path} is a mask.`,
      'Ask for the labels "touch".',
    );
  const groups = wanted.file.annotation!.classes.flatMap((each) => each.groups);
  return { ...wanted, definition: { name: wanted.definition.name, groups, cut: [] }, areasOnly: true };
}

/** Two files may be two opinions, which are never merged. */
function soleHolder(holders: AnnotationRow[], name: string): AnnotationRow {
  const paths = unique(holders.map((row) => fileOf(row).path));
  if (paths.length === 1) return holders[0]!;
  throw new SlidebagError(
    'AMBIGUOUS',
    `${someOf(paths)} each draw ${name} on ${holders[0]!.name}.`,
    `Choose one: ${holders.map(({ setName }) => `${name}@${setName}`).join(' or ')}.`,
  );
}

/** The ids of the slides on which a class is drawn, or with `orLookedAt` of all that have a file where it may be. */
export async function annotatedSlideIds(
  db: Db,
  datasetIds: number[],
  asked: string,
  orLookedAt: boolean,
): Promise<number[]> {
  const all = await Promise.all(datasetIds.map((id) => Annotations.of(db, id)));
  const having = all.filter((each) => each.drawing(asked).length > 0);
  if (having.length === 0) (all.find((each) => each.rows.length > 0) ?? all[0])?.requireClass(asked);
  const rows = having.flatMap((each) => (orLookedAt ? each.lookedAt(asked) : each.drawing(asked)));
  return withNamesakes(
    db,
    rows.map(({ ownerId }) => ownerId),
  );
}
