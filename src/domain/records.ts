/* The plain records that layouts yield. They cross threads, so they hold data only. */
import { compareText } from '../base/collections.js';
import { asFileError, type Code, type Failure, failureOf } from '../base/errors.js';
import type { TensorInfo } from '../formats/dtype.js';
import type { AnnotationSummary } from './annotations.js';
import type { Geometry } from './geometry.js';
import type { LabelRun } from './grid-labels.js';
import type { PatchList } from './placement.js';

export type SubjectLevel = 'PATIENT' | 'SPECIMEN' | 'SLIDE';

/** A patient, specimen or slide. */
export interface SubjectName {
  level: SubjectLevel;
  name: string;
}

export type VectorLevel = 'PATCH' | 'REGION' | 'SLIDE' | 'PATIENT';

/** A slide's patch images, its whole-slide file, its scores and its annotation files are kept as bags too, and so tracked the same way. */
export type BagContent = 'FEATURES' | 'IMAGES' | 'SLIDE_FILE' | 'SCORES' | 'ANNOTATIONS';

export type TensorFormat =
  | 'hdf5'
  | 'torch'
  | 'npy'
  | 'npz'
  | 'parquet'
  | 'text'
  | 'safetensors'
  | 'casedataset-pth'
  | 'casedataset-keys'
  | 'csv'
  | 'csv-labels'
  | 'mil'
  | 'lmdb'
  | 'folder'
  | 'slide'
  | 'asap'
  | 'geojson'
  | 'mask';

/** The stain vectors of haematoxylin and eosin in optical density, and their 99th percentile of concentration. */
export interface Stains {
  vectors: [number[], number[]];
  strengths: number[];
  /** Absent for Macenko's. */
  method?: 'vahadane';
}

/** How patches are cut from a slide file. */
export interface Cut {
  /** An HDF5 file whose `coords` start with x and y at level 0. */
  coordsPath: string;
  sizeLevel0: number;
  /** Each place is a region, which gives 84 patches. */
  isRegions?: boolean;
  /** Stains are normalised to these. */
  stains?: Stains;
}

export interface StoredTensor extends TensorInfo {
  /** The name under which it is served. */
  name: string;
  format: TensorFormat;
  path: string;
  key: string;
  /** The tensor of which `key` names a part, where the file must be decoded whole. The cache then holds it once. */
  whole?: { key: string; shape: number[] };
  /** Only this many leading columns of the stored tensor are served. `shape` is the stored one. */
  columns?: number;
  /** The columns that the user named in a table of instances. */
  milColumns?: { bagColumn?: string; labelColumn?: string };
  /** The labels of patch images, as pairs of a label and how many patches in a row have it. */
  labelRuns?: [number, number][];
  /** Labels from tile_label.csv, for the rows of a CSV bag that have none. `hasOwn` says that it has the column. */
  joined?: { runs: LabelRun[]; hasOwn: boolean };
  /** No image in the folder was newer than this at the import. */
  newestMs?: number;
  /** How patch images are stored. */
  encoding?: 'jpeg' | 'png' | 'pixels';
  cut?: Cut;
  /** Of an annotation file that could be read. */
  annotation?: AnnotationSummary;
}

export type BagCondition = 'READY' | 'EMPTY' | 'INVALID' | 'CONFLICT' | 'UNREADABLE';

export type Severity = 'ERROR' | 'WARNING';

export interface Flaw extends Failure {
  severity: Severity;
}

export interface ProblemRecord extends Flaw {
  path: string;
}

export interface SetRecord {
  name: string;
  content: BagContent;
  level: VectorLevel;
  encoder?: string;
}

export interface BagRecord {
  set: SetRecord;
  owner: SubjectName;
  /** The features or images come first. */
  tensors: [StoredTensor, ...StoredTensor[]];
  geometry: Geometry;
  condition: BagCondition;
  flaws: Flaw[];
  /** The folder of its batch, when that is not the folder of its file. */
  batchFolder?: string;
}

/** What a file says about a patient, specimen or slide. */
export interface MentionRecord extends SubjectName {
  specimen?: string;
  patient?: string;
  /** It gives way to what another source states. */
  hint?: boolean;
  /** From `attributesJson`. Text crosses threads and enters the catalog at a fraction of an object's cost. */
  attributes?: string;
  /** Such as "labels.csv row 7", for messages. */
  place: string;
  /** The row of a label sheet that is about this subject. */
  row?: number;
  /** A slide of the same name is its own, unless another source says otherwise. */
  claimsNamesake?: boolean;
}

export interface ColumnReport {
  name: string;
  role: string;
  level: SubjectLevel;
  type: string;
  missing: number;
  example: string;
}

/** A column in which the rows of one patient, specimen or slide differ. */
export interface LeftOutColumn {
  name: string;
  /** For how many of them. */
  differing: number;
  /** It is left out for the others too. */
  isWhole: boolean;
}

/** How a label sheet was understood. */
export interface TableReport {
  sheet?: string;
  delimiter?: string;
  headerRow: number;
  rows: number;
  columns: ColumnReport[];
  leftOut?: LeftOutColumn[];
  /** What was assumed, and the flags that change it. */
  notes?: string[];
}

export interface TextRecord {
  owner: SubjectName;
  name: string;
  text: string;
}

export interface CohortRecord {
  name: string;
  level: SubjectLevel;
  members: string[];
}

export interface Findings {
  /** The layout that the content turned out to have. */
  layout?: string;
  bags: BagRecord[];
  mentions: MentionRecord[];
  texts: TextRecord[];
  cohorts: CohortRecord[];
  problems: ProblemRecord[];
  table?: TableReport;
  patchLists?: PatchList[];
  /** Why an intact file yields nothing. */
  skipped?: string;
  /** What the reading could not be sure of, with the flag that changes it. Like files give the same sentences. */
  assumed?: string[];
  /** Kept for the layout's next plan, so that an unchanged index need not be opened. */
  metadata?: unknown;
}

/** Keys are sorted, so that equal attributes give equal text. */
export const attributesJson = (attributes: object): string =>
  JSON.stringify(
    Object.fromEntries(Object.entries(attributes).sort(([left], [right]) => compareText(left, right))),
  );

export const noFindings = (): Findings => ({ bags: [], mentions: [], texts: [], cohorts: [], problems: [] });

export function assume(findings: Findings, sentences: string): void {
  if (!findings.assumed?.includes(sentences)) (findings.assumed ??= []).push(sentences);
}

export const error = (code: Code, cause: string, remedy?: string): Flaw => ({
  code,
  cause,
  remedy,
  severity: 'ERROR',
});

export const warning = (code: Code, cause: string, remedy?: string): Flaw => ({
  code,
  cause,
  remedy,
  severity: 'WARNING',
});

/** What went wrong while a user's file was read. */
export const flawOf = (thrown: unknown): Flaw => ({ ...failureOf(asFileError(thrown)), severity: 'ERROR' });

export const problemWith = (path: string, thrown: unknown): ProblemRecord => ({ path, ...flawOf(thrown) });

/** Marks a bag as unfit to serve. */
export function spoil(bag: BagRecord, flaw: Flaw, condition: BagCondition = 'INVALID'): void {
  bag.condition = condition;
  bag.flaws.push(flaw);
}
