import type { AnnotationOptions } from '../../../bags/options.js';
import type { SubjectFilter } from '../../../catalog/query/filter-types.js';
import type { FrocPoint, FrocRule } from '../../../metrics/froc.js';
import type { Estimate } from '../../../metrics/intervals.js';
import type { Part } from '../../../splits/folds.js';

export interface FrocRequest {
  dataset: string;
  /** Of the scores. */
  name: string;
  annotation: string;
  rule?: string;
  /** Only the patches with a higher score are detections. */
  threshold?: number;
  /** Which patches are positive in the AUC, as the routes of bags take it. */
  patchLabels?: string;
  /** For slides whose resolution is not known. */
  mpp?: number;
  split?: string;
  part?: Part;
  cohort?: string;
  where?: SubjectFilter;
  skipTrained?: boolean;
  resamples?: number;
  seed?: number;
}

export type PatchLabels = NonNullable<AnnotationOptions['patchLabels']>;

export const FROC_WARNINGS = {
  UNANNOTATED:
    'Slides count as free of lesions for want of a file, although their label is that of slides with lesions.',
  NOT_SCORED: 'Slides on which the class is drawn have no scores, so their lesions do not count as missed.',
  NOT_COMPARABLE: "Each slide's scores add up to 1, so one threshold means something else on each.",
  TRAINING_UNKNOWN: 'Nothing says on whom the model was trained.',
  SEEN_IN_VALIDATION: 'The model was chosen on some of these patients.',
  TRAINED_LEFT_OUT: 'Patients that the model was trained on were left out.',
} as const;

export interface FrocWarning {
  code: keyof typeof FROC_WARNINGS;
  message: string;
}

export interface SlideLesions {
  name: string;
  patient: string;
  isAnnotated: boolean;
  /** With the best score on each, or null. Those that are no target are isolated tumour cells. */
  lesions: { majorAxisMicrons: number; isTarget: boolean; score: number | null }[];
  falsePositives: number;
}

export interface Froc {
  name: string;
  annotation: string;
  rule: FrocRule;
  threshold: number | null;
  patchLabels: string;
  /** Slides. */
  samples: number;
  patients: number;
  patches: number;
  lesions: number;
  isolated: number;
  resamples: number;
  seed: number;
  /** `auc` is that of the patches. */
  metrics: { froc: Estimate; auc: Estimate };
  rates: { falsePositivesPerSlide: number; sensitivity: Estimate }[];
  curve: FrocPoint[];
  slides: SlideLesions[];
  warnings: FrocWarning[];
}
