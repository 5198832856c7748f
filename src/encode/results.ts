/* Where results go. A file takes its name and enters the catalog in one transaction, once it is whole. */
import { mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { unchangedStamps } from '../bags/location.js';
import { locationOf } from '../catalog/bags.js';
import type { Catalog } from '../catalog/catalog.js';
import { saveItems, type ItemOutcome } from '../catalog/job-items.js';
import {
  MADE_LAYOUT,
  madeSets,
  type MadeBag,
  type MadeSet,
  type Provenance,
  type Recipe,
} from '../catalog/made-sets.js';
import { setsOf } from '../catalog/members.js';
import { reviewDataset } from '../catalog/review.js';
import type { DatasetRow } from '../catalog/rows.js';
import { markImported, saveSource } from '../catalog/sources.js';
import type { Db } from '../catalog/sql.js';
import { storeFiles, type ReadFile } from '../catalog/store-files.js';
import { digest } from '../digest.js';
import { SlidebagError } from '../errors.js';
import type { TensorInfo } from '../formats/dtype.js';
import { currentStamp } from '../formats/file-stamp.js';
import { Hdf5Writer } from '../formats/hdf5/write.js';
import { featureBag } from '../layouts/feature-bag.js';
import type { Geometry } from '../layouts/geometry.js';
import { noFindings, type StoredTensor, type SubjectName } from '../layouts/records.js';
import { isRunning } from '../processes.js';

const STORE_INTERVAL_MS = 1000;
const DRAFT = /^\.(\d+)-\d+\.partial$/;

/** Ordinary names stay, since CLAM's loaders look for <slide>.h5. Any other gets a digest, so that no two meet. */
function asFileName(name: string): string {
  const plain = name
    .replace(/[^\p{L}\p{N} ._@+-]|^\./gu, '_')
    .slice(0, 60 + 60 * Number(/^[ -~]*$/.test(name)));
  return plain === name ? name : `${plain}~${digest(name).slice(0, 8)}`;
}

const sameRecipe = (left: Recipe, right: Recipe): boolean =>
  (['encoder', 'model', 'input', 'level'] as const).every((field) => left[field] === right[field]);

export const findMadeSet = async (
  db: Db,
  dataset: DatasetRow,
  recipe: Recipe,
): Promise<MadeSet | undefined> =>
  (await madeSets(db, dataset)).find((set) => sameRecipe(set.recipe, recipe));

/** Vectors of two models are not comparable, so a changed model never writes into its predecessor's set. */
export async function nameOfResults(db: Db, dataset: DatasetRow, recipe: Recipe): Promise<string> {
  const made = await findMadeSet(db, dataset, recipe);
  if (made) return made.name;
  const named = (encoder: string): string =>
    `${recipe.input}/${encoder}${recipe.level === 'PATIENT' ? '/patient' : ''}`;
  const taken = [...(await setsOf(db, dataset)), ...(await madeSets(db, dataset))].map(({ name }) => name);
  return named(
    taken.includes(named(recipe.encoder)) ? `${recipe.encoder}@${recipe.model.slice(0, 8)}` : recipe.encoder,
  );
}

/** It was made from this very input, and its file is as it was written. */
export function isCurrent(bag: MadeBag, key: string): boolean {
  try {
    return (
      (JSON.parse(bag.memo) as Provenance).key === key && unchangedStamps(locationOf(bag).files).length > 0
    );
  } catch {
    return false;
  }
}

export interface Draft {
  path: string;
  file: Hdf5Writer;
}

export interface Finished {
  owner: SubjectName;
  tensors: Record<string, TensorInfo>;
  geometry: Geometry;
  provenance: Pick<Provenance, 'key' | 'from' | 'device'>;
}

export class Results {
  private readonly folder: string;
  private readonly files: { draft: string; finished: Finished; memo: Provenance }[] = [];
  private readonly outcomes: ItemOutcome[] = [];
  private storedAt = Date.now();
  private drafts = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly target: {
      home: string;
      dataset: DatasetRow;
      jobId: number;
      name: string;
      recipe: Recipe;
    },
  ) {
    const { home, dataset, name } = target;
    this.folder = join(
      home,
      'features',
      asFileName(dataset.name),
      asFileName(name.replaceAll('/', '--')),
      'h5_files',
    );
    mkdirSync(this.folder, { recursive: true });
    for (const file of readdirSync(this.folder)) {
      const pid = DRAFT.exec(file)?.[1];
      if (pid && !isRunning(Number(pid))) rmSync(join(this.folder, file), { force: true });
    }
  }

  async draft(): Promise<Draft> {
    const path = join(this.folder, `.${process.pid}-${this.drafts++}.partial`);
    return { path, file: await Hdf5Writer.create(path) };
  }

  succeed({ path, file }: Draft, finished: Finished): void {
    const { recipe, name: stage } = this.target;
    const memo = { ...recipe, ...finished.provenance, createdAt: new Date().toISOString() };
    const { encoder, model, input, device, createdAt, from } = memo;
    file.finish({ encoder, model, input, device, created_at: createdAt, source_bags: JSON.stringify(from) });
    this.files.push({ draft: path, finished, memo });
    this.outcomes.push({ stage, device, name: finished.owner.name, state: 'DONE' });
  }

  note(outcome: Omit<ItemOutcome, 'stage'>, draft?: Draft): void {
    draft?.file.abandon();
    if (draft) rmSync(draft.path, { force: true });
    this.outcomes.push({ ...outcome, stage: this.target.name });
  }

  /** Each second's work is kept if the process is killed. Throws once the job has been cancelled. */
  async store(isLast = false): Promise<void> {
    if (!isLast && Date.now() - this.storedAt < STORE_INTERVAL_MS) return;
    const { dataset, jobId } = this.target;
    const state = await this.catalog.write(async (db) => {
      await saveItems(db, jobId, this.outcomes.splice(0));
      const isNew = this.files.length > 0 && (await this.publish(db));
      // A review goes through the whole dataset. A new set needs one for its width and geometry.
      if (isNew || (isLast && this.drafts > 0)) await reviewDataset(db, dataset);
      return (await db.job.findUnique({ where: { id: jobId }, select: { state: true } }))?.state;
    });
    this.storedAt = Date.now();
    if (state === 'CANCELLED')
      throw new SlidebagError('CANCELLED', 'The job was cancelled. What it had finished is kept.');
  }

  private async publish(db: Db): Promise<boolean> {
    const { dataset, name, recipe } = this.target;
    const made = await findMadeSet(db, dataset, recipe);
    if (!made && (await madeSets(db, dataset)).some((set) => set.name === name))
      throw new SlidebagError(
        'NAME_TAKEN',
        `Another job has just made "${name}" with another model. Start this one again.`,
      );
    const fields = {
      path: this.folder,
      firstRoot: this.folder,
      isFile: false,
      allowed: '[]',
      options: JSON.stringify({ name, recipe }),
    };
    const source = made?.source ?? (await saveSource(db, dataset.name, fields));
    const read = this.files
      .splice(0)
      .map(({ draft, finished: { owner, tensors, geometry }, memo }): ReadFile => {
        const key = `${asFileName(owner.name)}.h5`;
        const path = join(this.folder, key);
        renameSync(draft, path);
        const [features, ...aligned] = Object.entries(tensors).map(([each, info]): StoredTensor => ({
          ...info,
          name: each,
          key: each,
          format: 'hdf5',
          path,
        }));
        const bag = featureBag({
          set: name,
          encoder: recipe.encoder,
          level: recipe.level,
          owner,
          features: features!,
          aligned,
          geometry,
        });
        return {
          key,
          layout: MADE_LAYOUT,
          signature: memo.key,
          stamps: [{ path, stamp: currentStamp(path) }],
          links: [],
          findings: { ...noFindings(), bags: [bag], memo },
        };
      });
    await storeFiles(db, { dataset, source, batchName: () => name }, read);
    await markImported(db, source, fields.allowed);
    return !made;
  }
}
