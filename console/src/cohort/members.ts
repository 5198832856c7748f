/* The pages and the count of a cohort, alike for each level. */
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useGraphql } from '../api/cache';
import { graphql, type Level, type SubjectFilter } from '../api/graphql';
import { request } from '../api/http';

const PATIENTS = graphql(`
  query Patients($where: PatientFilter, $orderBy: OrderBy, $first: Int, $after: String) {
    patients(where: $where, orderBy: $orderBy, first: $first, after: $after) {
      pageInfo {
        hasNextPage
        endCursor
      }
      nodes {
        name
        attributes
        placeholder
        slides {
          totalCount
        }
        bags {
          totalCount
        }
      }
    }
  }
`);

const SPECIMENS = graphql(`
  query Specimens($where: SpecimenFilter, $orderBy: OrderBy, $first: Int, $after: String) {
    specimens(where: $where, orderBy: $orderBy, first: $first, after: $after) {
      pageInfo {
        hasNextPage
        endCursor
      }
      nodes {
        name
        attributes
        patient {
          name
          attributes
          placeholder
        }
        slides {
          totalCount
        }
        bags {
          totalCount
        }
      }
    }
  }
`);

const SLIDES = graphql(`
  query Slides($where: SlideFilter, $orderBy: OrderBy, $first: Int, $after: String) {
    slides(where: $where, orderBy: $orderBy, first: $first, after: $after) {
      pageInfo {
        hasNextPage
        endCursor
      }
      nodes {
        name
        attributes
        specimen {
          name
          attributes
        }
        patient {
          name
          attributes
          placeholder
        }
        bags {
          totalCount
        }
      }
    }
  }
`);

const TOTALS = {
  PATIENT: graphql(`
    query PatientTotal($where: PatientFilter) {
      members: patients(where: $where) {
        totalCount
      }
    }
  `),
  SPECIMEN: graphql(`
    query SpecimenTotal($where: SpecimenFilter) {
      members: specimens(where: $where) {
        totalCount
      }
    }
  `),
  SLIDE: graphql(`
    query SlideTotal($where: SlideFilter) {
      members: slides(where: $where) {
        totalCount
      }
    }
  `),
};

interface Subject {
  name: string;
  attributes: unknown;
}

export interface Member {
  patient: Subject & { placeholder: boolean };
  specimen?: Subject;
  slide?: Subject;
  slides?: { totalCount: number };
  bags: { totalCount: number };
}

interface PageRequest {
  where: SubjectFilter;
  orderBy: { attribute: string | null; descending: boolean };
  first: number;
  after?: string;
}

async function fetchPage(level: Level, variables: PageRequest, signal: AbortSignal) {
  const pageOf = <Node>(
    { nodes, pageInfo }: { nodes: Node[]; pageInfo: { hasNextPage: boolean; endCursor: string | null } },
    memberOf: (node: Node) => Member,
  ) => ({ level, where: variables.where, pageInfo, members: nodes.map(memberOf) });
  switch (level) {
    case 'PATIENT':
      return pageOf((await request(PATIENTS, variables, { signal })).patients, (patient) => ({
        ...patient,
        patient,
      }));
    case 'SPECIMEN':
      return pageOf((await request(SPECIMENS, variables, { signal })).specimens, (specimen) => ({
        ...specimen,
        specimen,
      }));
    case 'SLIDE':
      return pageOf((await request(SLIDES, variables, { signal })).slides, (slide) => ({ ...slide, slide }));
  }
}

export const useMembers = (level: Level, variables: PageRequest) =>
  useQuery({
    queryKey: ['members', level, variables],
    queryFn: ({ signal }) => fetchPage(level, variables, signal),
    placeholderData: keepPreviousData,
  });

/** Apart from the pages, so that turning one counts nothing again. */
export const useTotal = (level: Level, where: SubjectFilter, enabled = true) =>
  useGraphql(TOTALS[level], { where }, { enabled });
