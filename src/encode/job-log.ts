/* What one stage of a job has finished. Each second's work is stored, so that it outlasts a kill. */
import type { Catalog } from '../catalog/catalog.js';
import { itemsOf, saveItems, type ItemOutcome } from '../catalog/job-items.js';
import { reviewDataset } from '../catalog/review.js';
import type { JobItemRow } from '../catalog/rows.js';
import type { Db } from '../catalog/sql.js';
import { counted, groupBy, someOf, unique } from '../collections.js';
import { plainError, SlidebagError, type PlainError } from '../errors.js';
import type { Progress } from '../ingest/request.js';
import type { Settings } from '../settings.js';
import type { Entry, Shelf } from './shelf.js';

const STORE_INTERVAL_MS = 1000;

export interface JobTools {
  catalog: Catalog;
  settings: Settings;
  onProgress?: (progress: Progress) => void;
}

export class JobLog {
  private readonly entries: [Shelf, Entry][] = [];
  private readonly outcomes: ItemOutcome[] = [];
  private storedAt = Date.now();
  private isReviewed = true;

  constructor(
    private readonly catalog: Catalog,
    private readonly jobId: number,
    readonly stage: string,
  ) {}

  note(name: string, state: ItemOutcome['state'], device?: string): void {
    this.outcomes.push({ stage: this.stage, name, state, device });
  }

  succeed(name: string, entries: [Shelf, Entry][], device?: string): void {
    this.entries.push(...entries);
    this.note(name, 'DONE', device);
  }

  fail(name: string, error: unknown): void {
    this.outcomes.push({ stage: this.stage, name, state: 'FAILED', error: plainError(error) });
  }

  /** The names that an earlier attempt of this job has finished. */
  async finished(): Promise<Set<string>> {
    const items = await itemsOf(this.catalog.db, this.jobId);
    return new Set(
      items
        .filter(({ stage, state }) => stage === this.stage && ['DONE', 'REUSED'].includes(state))
        .map(({ name }) => name),
    );
  }

  /** Throws once the job has been cancelled. With `last`, it stores at once, and reviews that shelf's dataset. */
  async store(last?: { dataset?: Shelf['dataset'] }): Promise<void> {
    if (!last && Date.now() - this.storedAt < STORE_INTERVAL_MS) return;
    this.storedAt = Date.now();
    const state = await this.catalog.write(async (db) => {
      // An item may be noted as queued and then as done, and one statement cannot set a row twice.
      const latest = new Map(this.outcomes.splice(0).map((outcome) => [outcome.name, outcome]));
      const entries = this.entries.splice(0);
      await saveItems(db, this.jobId, [...latest.values()]);
      let dataset = last?.dataset;
      for (const [shelf, own] of groupBy(entries, ([each]) => each)) {
        this.isReviewed = false;
        // A review goes through the whole dataset. A new set needs one for its width and geometry.
        if (
          await shelf.put(
            db,
            own.map(([, entry]) => entry),
          )
        )
          dataset = shelf.dataset;
      }
      if (dataset && !this.isReviewed) await reviewDataset(db, dataset);
      this.isReviewed ||= !!dataset;
      return (await db.job.findUnique({ where: { id: this.jobId }, select: { state: true } }))?.state;
    });
    this.storedAt = Date.now();
    if (state === 'CANCELLED')
      throw new SlidebagError('CANCELLED', 'The job was cancelled. What it had finished is kept.');
  }
}

export interface StageCounts {
  name: string;
  computed: number;
  reused: number;
  failed: number;
}

export interface ItemsSummary {
  devices: string[];
  failures: (PlainError & { name: string })[];
  error?: PlainError;
}

export async function summariseItems(
  db: Db,
  jobId: number,
  stageNames: string[],
): Promise<ItemsSummary & { stages: StageCounts[] }> {
  const items: JobItemRow[] = await itemsOf(db, jobId);
  const stages = stageNames.map((name) => {
    const count = (wanted: string): number =>
      items.filter(({ stage, state }) => stage === name && state === wanted).length;
    return { name, computed: count('DONE'), reused: count('REUSED'), failed: count('FAILED') };
  });
  const all = stageNames.flatMap((stage) =>
    items.flatMap((item) =>
      item.stage === stage && item.error
        ? [{ name: item.name, ...(JSON.parse(item.error) as PlainError) }]
        : [],
    ),
  );
  // A case that lacks a slide fails alike for each of its encoders.
  const failures = [...new Map(all.map((failure) => [JSON.stringify(failure), failure])).values()];
  const names = unique(failures.map(({ name }) => name));
  return {
    ...{ stages, failures },
    devices: unique(items.flatMap(({ device }) => device ?? [])),
    error: failures[0] && {
      code: 'ITEMS_FAILED',
      message: `${counted(names.length, 'item')} failed: ${someOf(names)}. The first says: ${failures[0].message}`,
    },
  };
}

/** Gives the function that moves a stage's progress on. */
export function progressOf({ onProgress }: JobTools, total: number): (count?: number) => void {
  let done = 0;
  onProgress?.({ done, total });
  return (count = 1) => void (count > 0 && onProgress?.({ done: (done += count), total }));
}
