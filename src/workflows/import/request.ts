import type { SlidebagError } from '../../base/errors.js';
import type { AnnotationCounts } from '../../catalog/query/annotation-counts.js';
import type { JoinReport } from '../../catalog/query/join-report.js';
import type { Assumption } from '../../catalog/records/sources.js';
import type { ResultChanges } from '../../catalog/results/counts.js';
import type { GroupRules } from '../../domain/annotations.js';
import type { ProblemSummary } from '../../domain/problem-summary.js';
import type { TableReport } from '../../domain/records.js';
import type { TableOptions } from '../../layouts/table/options.js';
import type { TensorOptions } from '../../layouts/tensors/options.js';
import type { UnreadFiles } from '../../layouts/unread.js';

/** Kept with a source, and used again by every later import of it unless it gives others. */
export interface SourceOptions extends TensorOptions, GroupRules {
  layout?: string;
  name?: string;
  encoding?: string;
  followSymlinks?: boolean;
  table?: TableOptions;
}

export interface ImportRequest {
  path: string;
  dataset?: string;
  options?: SourceOptions;
  /** Forget files that are gone, instead of marking them missing. */
  prune?: boolean;
  /** Gives the summary, and changes nothing. */
  dryRun?: boolean;
  /** The uid of a source that now lies at `path`. */
  moving?: string;
  /**
   * Set for a command that the operator typed: the path and these folders are then allowed. Without it, the
   * path must be within folders that already are.
   */
  operatorAllows?: string[];
}

/** The counts are of items: bags, slides of a patch set, texts, cohorts and the ids of a table. */
export interface ImportSummary {
  dataset: string;
  path: string;
  layouts: string[];
  found: number;
  new: number;
  changed: number;
  unchanged: number;
  gone: number;
  featureSets: { name: string; width: number | null; count: number }[];
  patchSets: { name: string; width: number | null; count: number }[];
  scoreSets: { name: string; width: number | null; count: number }[];
  slideFiles: number;
  /** Files of coordinates without features. They are also among `skipped`. */
  coordinateFiles?: number;
  slidesWithTileLabels?: number;
  /** Absent without annotation files. */
  annotations?: AnnotationCounts;
  texts: number;
  cohorts: string[];
  table?: TableReport;
  join?: JoinReport;
  dryRun?: boolean;
  skipped: { path: string; reason: string }[];
  unread: UnreadFiles[];
  assumptions: Assumption[];
  problems: ProblemSummary[];
  /** Of what slidebag has made in the dataset. */
  results?: ResultChanges;
  /** Set when the import failed. */
  error?: Pick<SlidebagError, 'code' | 'message'>;
}
