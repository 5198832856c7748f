import { useGraphql } from './cache';
import { graphql, type Level, type ResultOf, type SubjectFilter } from './graphql';

const COUNTS = graphql(`
  fragment Counts on ValueCountConnection {
    totalCount
    nodes {
      value
      count
    }
  }
`);

const BY_LEVEL = {
  PATIENT: graphql(
    `
      query PatientCounts($by: String!, $where: PatientFilter) {
        counts: patientCounts(by: $by, where: $where, first: 500) {
          ...Counts
        }
      }
    `,
    [COUNTS],
  ),
  SPECIMEN: graphql(
    `
      query SpecimenCounts($by: String!, $where: SpecimenFilter) {
        counts: specimenCounts(by: $by, where: $where, first: 500) {
          ...Counts
        }
      }
    `,
    [COUNTS],
  ),
  SLIDE: graphql(
    `
      query SlideCounts($by: String!, $where: SlideFilter) {
        counts: slideCounts(by: $by, where: $where, first: 500) {
          ...Counts
        }
      }
    `,
    [COUNTS],
  ),
};

export type Counts = ResultOf<typeof COUNTS>;

/** The 500 most common values of an attribute. */
export const useCounts = (
  level: Level,
  by: string,
  where: SubjectFilter,
  options?: { enabled?: boolean; keepLast?: boolean; staleTime?: number },
) => useGraphql(BY_LEVEL[level], { by, where }, options);

const MOST_GRADES = 12;

/** A few distinct numbers are grades or classes. Many are a measurement. */
export function kindOf({ totalCount, nodes }: Counts): 'category' | 'number' | 'date' {
  const values = nodes.flatMap(({ value }) => value ?? []);
  if (totalCount <= MOST_GRADES) return 'category';
  if (values.every((value) => typeof value === 'number')) return 'number';
  return values.every((value) => typeof value === 'string' && /^\d{4}-\d\d-\d\d/.test(value))
    ? 'date'
    : 'category';
}
