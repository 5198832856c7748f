import { randomInt } from 'node:crypto';
import { sum } from '../base/collections.js';
import { badRequest, SlidebagError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { firstShuffled, sampleRows } from '../base/random.js';
import type { RowOptions } from './options.js';

function requireSampleSize(rows: number): void {
  if (rows > LIMITS.sampledRows)
    throw new SlidebagError(
      'LIMIT_EXCEEDED',
      `A sample may have ${LIMITS.sampledRows} rows.`,
      'Ask for fewer.',
    );
}

function shotsOf(
  slides: { name: string; rowCount: number }[],
  { shots, shotSeed = 0n }: RowOptions,
): number[] | undefined {
  if (shots === undefined) return undefined;
  requireSampleSize(sum(slides.map((slide) => Math.min(shots, slide.rowCount))));
  let offset = 0;
  return slides.flatMap((slide) => {
    const first = offset;
    offset += slide.rowCount;
    // By the slide's name, so that a slide keeps its patches in every feature set and joined bag.
    return firstShuffled(slide.rowCount, shots, `shots ${shotSeed} ${slide.name}`).map((row) => first + row);
  });
}

/** Pairs of first row and count. */
export type RowRanges = number[];

/** Rows of a bag in ascending order: a range, or a sample of that range. */
export class Selection {
  private constructor(
    private readonly start: number,
    private readonly stop: number,
    /** Counted from `start`. */
    private readonly sampled?: Float64Array,
  ) {}

  /** `slides` are those whose rows follow each other in the bag. A range or a sample is taken of the rows that `isKept` leaves. */
  static of(
    slides: { name: string; rowCount: number }[],
    options: RowOptions,
    isKept?: (row: number) => boolean,
  ): Selection {
    const rowCount = sum(slides.map((slide) => slide.rowCount));
    if (options.shots === undefined && !isKept) return Selection.among(rowCount, options);
    const offered = shotsOf(slides, options) ?? [...Array(rowCount).keys()];
    const kept = isKept ? offered.filter(isKept) : offered;
    const within = Selection.among(kept.length, options);
    return new Selection(
      0,
      rowCount,
      Float64Array.from({ length: within.count }, (_, index) => kept[within.row(index)]!),
    );
  }

  /** A range stops at the last row, as a Python slice does, and a sample larger than the bag is all of it. */
  private static among(rowCount: number, { rows, sample, seed = 0n }: RowOptions): Selection {
    const start = rows?.start ?? 0;
    if (start > 0 && start >= rowCount) {
      throw badRequest(`rows starts at ${start}, and the bag has ${rowCount} rows. Rows count from 0.`);
    }
    const stop = Math.min(rows?.stop ?? rowCount, rowCount);
    if (sample === undefined || sample >= stop - start) return new Selection(start, stop);
    requireSampleSize(sample);
    return new Selection(start, stop, sampleRows(stop - start, sample, seed));
  }

  get count(): number {
    return this.sampled?.length ?? this.stop - this.start;
  }

  /** The row that comes at `index` in the response. */
  row(index: number): number {
    return this.start + (this.sampled?.[index] ?? index);
  }

  /** The selected rows from `low` up to `high`, counted from `low`. */
  ranges(low: number, high: number): RowRanges {
    if (!this.sampled) {
      const [first, end] = [Math.max(low, this.start), Math.min(high, this.stop)];
      return first < end ? [first - low, end - first] : [];
    }
    const ranges: RowRanges = [];
    for (let index = 0; index < this.sampled.length; index++) {
      const row = this.start + this.sampled[index]!;
      if (row >= high) break;
      if (row >= low) ranges.push(row - low, 1);
    }
    return ranges;
  }
}

/** A sample without a seed is a fresh draw. The response says which seed it had. */
export function seeded<Options extends RowOptions>(options: Options): Options {
  return options.sample === undefined || options.seed !== undefined
    ? options
    : { ...options, seed: BigInt(randomInt(2 ** 31)) };
}

export const selectsRows = ({ rows, sample, shots, minCoverage, maxCoverage }: RowOptions): boolean =>
  (rows ?? sample ?? shots ?? minCoverage ?? maxCoverage) !== undefined;
