/* What a class of annotations makes of a bag's rows: their coverage, their labels, and which of them are kept. */
import { SlidebagError } from '../base/errors.js';
import { reaches } from '../domain/annotations.js';
import type { Overlap } from '../slides/annotations/overlap.js';
import { computedTensor, type OutgoingTensor } from './delivery.js';
import type { AnnotationOptions } from './options.js';
import type { Selection } from './selection.js';

/** For all rows of a response's bags, before any is selected. */
export interface Covered extends Overlap {
  /** Differs whenever the values may. */
  identity: string;
  /** The slides whose coverage is 0 for want of a file. */
  unannotated: string[];
}

/** For Snuffy's rule, `touches` must be of all outlines. */
export const labelOfPatch = (
  { coverage, touches }: Overlap,
  row: number,
  rule: NonNullable<AnnotationOptions['patchLabels']>,
): number => (typeof rule === 'number' ? Number(reaches(coverage[row]!, rule)) : touches[row]!);

export class AnnotatedRows {
  private constructor(
    private readonly options: AnnotationOptions,
    private readonly covered: Covered,
  ) {}

  static of(
    options: AnnotationOptions,
    covered: Covered | undefined,
    rowCount: number,
  ): AnnotatedRows | undefined {
    if (options.annotation === undefined) return undefined;
    if (covered?.coverage.length === rowCount) return new AnnotatedRows(options, covered);
    throw new SlidebagError(
      'UNKNOWN_GEOMETRY',
      `There are ${rowCount} rows, and places for ${covered?.coverage.length ?? 0}.`,
      'For regions, leave out flatten.',
    );
  }

  /** Undefined when all rows are kept. */
  get filter(): ((row: number) => boolean) | undefined {
    const [{ minCoverage, maxCoverage }, { coverage }] = [this.options, this.covered];
    if ((minCoverage ?? maxCoverage) === undefined) return undefined;
    return (row) =>
      (minCoverage === undefined || reaches(coverage[row]!, minCoverage)) &&
      coverage[row]! <= Math.fround(maxCoverage ?? 1);
  }

  get identity(): string {
    return this.covered.identity;
  }

  get metadata(): Record<string, string> {
    return {
      annotation: this.options.annotation!,
      slides_without_annotations: JSON.stringify(this.covered.unannotated),
    };
  }

  /** Labels that are asked for take the place of stored ones. */
  addTo(stored: OutgoingTensor[], selection: Selection): OutgoingTensor[] {
    const [{ patchLabels }, { coverage }] = [this.options, this.covered];
    const shares = computedTensor(
      'coverage',
      selection.count,
      (index) => coverage[selection.row(index)]!,
      'float32',
    );
    if (patchLabels === undefined) return [...stored, shares];
    const labels = computedTensor('patch_labels', selection.count, (index) =>
      labelOfPatch(this.covered, selection.row(index), patchLabels),
    );
    return [...stored.filter(({ name }) => name !== labels.name), shares, labels];
  }
}
