/* The filter language. Saved cohorts hold it as JSON, so its names must stay. */
import type { BagStatus } from '../rows.js';
import type { AttributeCondition } from './attribute-filter.js';

type Conditions<Fields> = { [Name in keyof Fields]?: Fields[Name] | null };

export type NameFilter = Conditions<{
  dataset: string;
  id: string;
  name: string;
  names: string[];
  nameContains: string;
}>;

export type Shared<Self> = NameFilter &
  Conditions<{
    cohort: string;
    featureSet: string;
    attributes: AttributeCondition[];
    text: string;
    patient: SubjectFilter;
    specimen: SubjectFilter;
    slide: SubjectFilter;
    and: Self[];
    or: Self[];
    not: Self;
  }>;

export interface SubjectFilter extends Shared<SubjectFilter> {
  placeholder?: boolean | null;
  annotationClass?: string | null;
  annotatedFor?: string | null;
  bag?: BagFilter | null;
}

export interface BagFilter extends Shared<BagFilter> {
  scoreSet?: string | null;
  patchSet?: string | null;
  encoder?: string | null;
  batch?: string | null;
  status?: BagStatus | null;
  minRows?: number | null;
  maxRows?: number | null;
}

export type OrderBy = Conditions<{ attribute: string; rows: boolean; descending: boolean }>;
