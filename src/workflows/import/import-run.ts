import { dirname } from 'node:path';
import { sum } from '../../base/collections.js';
import { digest } from '../../base/digest.js';
import { badRequest, SlidebagError } from '../../base/errors.js';
import type { Progress } from '../../base/progress.js';
import type { Store } from '../../catalog/catalog.js';
import type { Db } from '../../catalog/db/sql.js';
import { reviewDataset } from '../../catalog/indexing/review.js';
import { type Changes, type ReadFile, storeFiles } from '../../catalog/indexing/store-files.js';
import { replaceScanProblems } from '../../catalog/records/problems.js';
import { mindingSnapshots } from '../../catalog/records/snapshots.js';
import * as files from '../../catalog/records/source-files.js';
import {
  deleteSource,
  markImported,
  saveSource,
  type SourceWithDataset,
} from '../../catalog/records/sources.js';
import type { Findings, ProblemRecord } from '../../domain/records.js';
import { layoutsFor } from '../../layouts/index.js';
import type { Unit } from '../../layouts/layout.js';
import { labelOf, type Place } from '../../layouts/place.js';
import { tensorOptionsIn } from '../../layouts/tensors/options.js';
import { FileTree } from '../../layouts/tree.js';
import { type UnreadFiles, unreadFiles } from '../../layouts/unread.js';
import { isAllowed, realPath } from '../../storage/allowed-folders.js';
import {
  ABSENT,
  contentVersion,
  currentStamp,
  type StampedFile,
  stampedSize,
  UNKNOWN,
} from '../../storage/file-stamp.js';
import { exists } from '../../storage/sources.js';
import { stampsAt } from '../../storage/system-calls.js';
import { type ChosenSource, fieldsOf } from './choose-source.js';
import type { ImportRequest } from './request.js';
import type { StampedJob, UnitReader } from './unit-reader.js';

/** Raise when a layout would now read an unchanged file differently. */
const READER_VERSION = 3;
const STORE_INTERVAL_MS = 500;
const FILES_IN_A_TRANSACTION = 1000;

export interface ImportTools {
  catalog: Store;
  reader: UnitReader;
  home: string;
  onProgress?: (progress: Progress) => void;
}

const unitKey = ({ layout, key }: Unit): string => `${layout}:${key}`;

function stampFile(path: string): StampedFile {
  try {
    return { path, stamp: currentStamp(path) };
  } catch {
    // The reader runs into the same fault, and reports it.
    return { path, stamp: UNKNOWN };
  }
}

/** These faults can pass while the file stays as it is. */
const mayPass = ({ problems, bags }: Findings): boolean =>
  [...problems, ...bags.flatMap(({ flaws }) => flaws)].some(
    ({ code, isTransient }) =>
      isTransient || ['PATH_NOT_ALLOWED', 'FILE_MISSING', 'NO_OPENSLIDE'].includes(code),
  );

/**
 * One import. Each transaction stores whole files, and everything that spans files is worked out again at
 * the end, so a kill at any moment leaves a catalog that the next import completes.
 */
export class ImportRun {
  readonly counts: Changes = { new: 0, changed: 0, gone: 0 };
  readonly scanProblems: ProblemRecord[] = [];
  unread: UnreadFiles[] = [];
  /** The paths of those files. */
  leftOver: string[] = [];
  /** Unset until there is something to store. */
  source?: SourceWithDataset;
  private known = new Map<string, files.KnownFile>();
  private readonly present = new Set<string>();
  private readonly place: Place;
  private readonly tree: FileTree;

  constructor(
    private readonly tools: ImportTools,
    private readonly chosen: ChosenSource,
    private readonly request: ImportRequest,
  ) {
    const { path, isFile, firstRoot, options, allowed } = chosen;
    this.place = { root: isFile ? dirname(path) : path, firstRoot, isFile, name: options.name };
    this.tree = new FileTree(allowed, {
      excluded: realPath(tools.home),
      followSymlinks: options.followSymlinks,
    });
  }

  async run(): Promise<void> {
    const { existing } = this.chosen;
    const known = existing ? await files.knownFiles(this.tools.catalog.db, existing) : [];
    this.known = new Map(known.map((file) => [file.key, file]));
    const units = await this.plan();
    if (this.request.moving) this.requireSameFiles(units);
    // A layout that finds nothing is a slip, which must not mark every bag missing.
    if (existing && this.request.options?.layout && this.chosen.options.layout && units.length === 0) return;
    await this.readChanged(units);
    if (existing ?? this.source ?? this.scanProblems.length > 0)
      await this.write((db, source) => this.finish(db, source, units), true);
  }

  private async plan(): Promise<Unit[]> {
    const { tree, place, chosen, scanProblems } = this;
    const forced = chosen.options.layout;
    if (stampFile(chosen.path).stamp !== ABSENT) tree.add(chosen.path);
    const include = (path: string): void => {
      if (this.request.operatorAllows)
        for (const list of [chosen.granted, chosen.allowed]) list.push(realPath(path));
      tree.add(path);
    };
    const planning = {
      tree,
      place,
      forced,
      tensors: tensorOptionsIn(chosen.options),
      include,
      table: chosen.options.table,
      earlierPath: (unit: Unit) => (this.request.prune ? undefined : this.known.get(unitKey(unit))?.path),
      report: (problem: ProblemRecord) => void scanProblems.push(problem),
    };
    let units: Unit[] = [];
    for (const layout of layoutsFor(forced)) {
      units = units.concat(await layout.plan({ ...planning, readAhead: (first) => this.readChanged(first) }));
    }
    scanProblems.push(...tree.problems);
    const mayOpen = (path: string): boolean => tree.isCleared(path) || isAllowed(chosen.allowed, path);
    this.leftOver = tree.remaining();
    this.unread = unreadFiles(this.leftOver, mayOpen, forced);
    return units;
  }

  private requireSameFiles(units: Unit[]): void {
    const isSame = (unit: Unit): boolean => {
      const sizes = this.place.isFile ? [...this.known.values()] : [this.known.get(unitKey(unit))];
      return sizes.some((known) => known?.size === stampedSize(stampFile(unit.files[0]).stamp));
    };
    if (this.known.size === 0 || units.some(isSame)) return;
    throw badRequest(
      `${this.chosen.path} holds no file with the name and size of one in ${this.chosen.existing!.path}.`,
      'Check the new path.',
    );
  }

  private signature(unit: Unit, stamps: StampedFile[]): string {
    const versions = stamps.map(({ path, stamp }) => [path, contentVersion(stamp)]);
    return digest(READER_VERSION, versions, unit.context, {
      ...this.chosen.options,
      // No reading depends on these.
      followSymlinks: undefined,
      patchSide: undefined,
      coordsUnit: undefined,
    });
  }

  /** Reads and stores the units that are new or changed, and gives the metadata of every unit. */
  private async readChanged(units: Unit[]): Promise<unknown[]> {
    const allMetadata = new Map<Unit, unknown>();
    const jobs: StampedJob[] = [];
    const linksOf = (unit: Unit): string[] =>
      JSON.parse(this.known.get(unitKey(unit))?.links ?? '[]') as string[];
    const found = await stampsAt(units.flatMap((unit) => [...unit.files, ...linksOf(unit)]));
    const stamped = (path: string): StampedFile => {
      const stamp = found.get(path)!;
      return { path, stamp: stamp instanceof SlidebagError ? UNKNOWN : stamp };
    };
    for (const unit of units) {
      const known = this.known.get(unitKey(unit));
      const stamps = unit.files.map(stamped);
      if (known?.itemCount && stamps[0]!.stamp === ABSENT) continue;
      this.present.add(unitKey(unit));
      const links = linksOf(unit).map(stamped);
      if (known && known.signature === this.signature(unit, [...stamps, ...links]))
        allMetadata.set(unit, JSON.parse(known.metadata ?? 'null'));
      else jobs.push({ unit, stamps, cleared: unit.files.filter((path) => this.tree.isCleared(path)) });
    }

    const { options, allowed } = this.chosen;
    const settings = {
      place: this.place,
      forced: options.layout,
      encoding: options.encoding,
      table: options.table,
      tensors: tensorOptionsIn(options),
      groupRules: { mergeGroups: options.mergeGroups, cutGroups: options.cutGroups },
      allowed,
    };
    let [done, storedAt] = [0, Date.now()];
    const pending: ReadFile[] = [];
    if (jobs.length > 0) this.tools.onProgress?.({ done, total: jobs.length });
    for await (const outcomes of this.tools.reader.read(jobs, settings)) {
      for (const { unit, stamps: own, links, findings } of outcomes) {
        const stamps = [...own, ...links];
        const signature = mayPass(findings) ? '' : this.signature(unit, stamps);
        pending.push({
          key: unitKey(unit),
          layout: unit.layout,
          signature,
          stamps,
          findings,
          links: links.map(({ path }) => path),
        });
        allMetadata.set(unit, findings.metadata);
      }
      done += outcomes.length;
      if (
        done === jobs.length ||
        pending.length >= FILES_IN_A_TRANSACTION ||
        Date.now() - storedAt > STORE_INTERVAL_MS
      ) {
        await this.store(pending.splice(0));
        storedAt = Date.now();
      }
      this.tools.onProgress?.({ done, total: jobs.length });
    }
    return units.map((unit) => allMetadata.get(unit));
  }

  private async store(read: ReadFile[]): Promise<void> {
    const batchName = (folder: string): string => labelOf(this.place, folder);
    const changes = await this.write((db, source) =>
      storeFiles(db, { dataset: source.dataset, source, batchName }, read),
    );
    for (const count of ['new', 'changed', 'gone'] as const) this.counts[count] += changes[count];
  }

  private async write<Result>(
    change: (db: Db, source: SourceWithDataset) => Promise<Result>,
    // Storing a rewritten file only records a loss. Pruning and taking over a source would cause one.
    refuseLoss = false,
  ): Promise<Result> {
    const { dataset, existing, absorbed } = this.chosen;
    const { source, result } = await this.tools.catalog.write(async (db) => {
      const source = this.source ?? (await saveSource(db, dataset, fieldsOf(this.chosen), existing?.id));
      const sourceIds = [source, ...absorbed].map(({ id }) => id);
      return {
        source,
        result: await mindingSnapshots(db, { sourceIds, refuseLoss }, () => change(db, source)),
      };
    });
    this.source = source;
    return result;
  }

  /** Files that are there, and are now read in another way or not at all. Their first reading is forgotten. */
  private superseded(absent: files.KnownFile[], units: Unit[]): files.KnownFile[] {
    if (absent.length === 0) return [];
    const inUse = new Set(
      units.filter((unit) => this.present.has(unitKey(unit))).flatMap((unit) => unit.files),
    );
    const layouts = layoutsFor(this.chosen.options.layout);
    const isLeftOut = (key: string): boolean => !layouts.some(({ name }) => key.startsWith(`${name}:`));
    return absent.filter(({ key, path }) => (inUse.has(path) || isLeftOut(key)) && exists(path));
  }

  private async finish(db: Db, source: SourceWithDataset, units: Unit[]): Promise<void> {
    const ids = (some: { id: number }[]): number[] => some.map(({ id }) => id);
    const items = (some: { itemCount: number }[]): number => sum(some.map(({ itemCount }) => itemCount));
    const known = [...this.known.values()];
    const absent = known.filter(({ key }) => !this.present.has(key));
    const newlyAbsent = absent.filter(({ missing }) => !missing);
    await files.setMissing(
      db,
      ids(known.filter(({ key, missing }) => missing && this.present.has(key))),
      false,
    );
    await files.setMissing(db, ids(newlyAbsent), true);

    const moved = await files.movedFiles(db, source);
    const movedIds = new Set(ids(moved));
    this.counts.gone += items(newlyAbsent.filter(({ id }) => !movedIds.has(id)));
    const renamed = Math.min(items(moved), this.counts.new);
    this.counts.new -= renamed;
    this.counts.changed += renamed;
    const forgotten = this.request.prune ? absent : [...moved, ...this.superseded(absent, units)];
    await files.deleteFiles(db, source.dataset, ids(forgotten));

    for (const inner of this.chosen.absorbed) {
      const { kept, lost } = await files.bagsTakenOver(db, inner);
      await deleteSource(db, inner);
      this.counts.new -= Math.min(kept, this.counts.new);
      this.counts.gone += lost;
    }
    await files.clearDrift(db, source);
    await replaceScanProblems(db, source.dataset, source, this.scanProblems);
    await reviewDataset(db, source.dataset);
    await markImported(db, source, fieldsOf(this.chosen).allowed);
  }
}
