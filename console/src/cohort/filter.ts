/* The filter as the address holds it, and as the API takes it. */
import { coveredBy } from '../api/coverage';
import type { Level, SubjectFilter } from '../api/graphql';
import type { Dataset } from '../dataset';
import { LEVELS } from '../format';

/** In the address, each is a prefix to an attribute's key: `is.label=tumour&min.age=60`. */
const OPERATORS = ['is', 'min', 'max', 'missing'] as const;
const PLAIN_KEYS = ['text', 'named', 'cohort', 'has', 'lacks', 'outlined'];

export const levelOf = (params: URLSearchParams): Level =>
  LEVELS.find((level) => level.toLowerCase() === params.get('level')) ?? 'SLIDE';

function attributeIn(param: string): string | undefined {
  const operator = OPERATORS.find((each) => param.startsWith(`${each}.`));
  return operator && param.slice(operator.length + 1);
}

export const filteredAttributes = (params: URLSearchParams) => [
  ...new Set([...params.keys()].flatMap((param) => attributeIn(param) ?? [])),
];

export const filterParams = (params: URLSearchParams) =>
  [...params.keys()].filter((param) => PLAIN_KEYS.includes(param) || attributeIn(param) !== undefined);

/** What is no number goes as text: the server takes a date, and explains anything else. */
const boundOf = (text: string) =>
  /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?$/i.test(text) ? Number(text) : text;

function attributeFilter(params: URLSearchParams, key: string): SubjectFilter {
  const values = params.getAll(`is.${key}`);
  const [min, max] = [params.get(`min.${key}`)?.trim(), params.get(`max.${key}`)?.trim()];
  const test = {
    ...(values.length > 0 && (values.length === 1 ? { equals: values[0] } : { in: values })),
    ...(min && { gte: boundOf(min) }),
    ...(max && { lte: boundOf(max) }),
  };
  const alternatives = [
    ...(Object.keys(test).length > 0 ? [{ attributes: [{ key, ...test }] }] : []),
    ...(params.has(`missing.${key}`) ? [{ attributes: [{ key, missing: true }] }] : []),
  ];
  return alternatives.length > 1 ? { or: alternatives } : (alternatives[0] ?? {});
}

/** It does not name the dataset. `except` leaves out the conditions on one attribute, to count its other values. */
export function filterOf(dataset: Dataset, params: URLSearchParams, except?: string): SubjectFilter {
  const [text, nameContains] = ['text', 'named'].map((key) => params.get(key)?.trim());
  const [cohort, has, lacks] = ['cohort', 'has', 'lacks'].map((key) => params.get(key));
  const parts = filteredAttributes(params)
    .filter((key) => key !== except)
    .map((key) => attributeFilter(params, key));
  const attributes = parts.flatMap((part) => part.attributes ?? []);
  const outlined = params.getAll('outlined').map((annotationClass) => ({ annotationClass }));
  const and = [...parts.filter((part) => part.or), ...(outlined.length > 1 ? [{ or: outlined }] : [])];
  return {
    ...(cohort && { cohort }),
    ...(text && { text }),
    ...(nameContains && { nameContains }),
    ...(attributes.length > 0 && { attributes }),
    ...(outlined.length === 1 && outlined[0]),
    ...(and.length > 0 && { and }),
    ...(has && coveredBy(dataset, has, levelOf(params))),
    ...(lacks && { not: coveredBy(dataset, lacks, levelOf(params)) }),
  };
}

export interface Selection {
  level: Level;
  filter: SubjectFilter;
}
