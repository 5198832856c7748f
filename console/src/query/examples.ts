import type { TadaDocumentNode } from 'gql.tada';
import { Kind, print, visit } from 'graphql';
import { graphql } from '../api/graphql';
import { attributeNames, type Dataset } from '../dataset';

const SLIDES = graphql(`
  query Slides($dataset: String!) {
    slides(where: { dataset: $dataset }, first: 5) {
      totalCount
      nodes {
        name
        attributes
        patient {
          name
          attributes
        }
      }
    }
  }
`);

const BAGS = graphql(`
  query Bags($dataset: String!, $featureSet: String!) {
    bags(where: { dataset: $dataset, featureSet: $featureSet, status: READY }, first: 5) {
      totalCount
      nodes {
        name
        shape
        dtype
        url
      }
    }
  }
`);

const COUNTS = graphql(`
  query Counts($dataset: String!, $attribute: String!) {
    slideCounts(by: $attribute, where: { dataset: $dataset }) {
      nodes {
        value
        count
      }
    }
  }
`);

const REPORTS = graphql(`
  query Reports($dataset: String!, $words: String!) {
    searchTexts(query: $words, where: { dataset: $dataset }, first: 5) {
      totalCount
      nodes {
        snippet
        patient {
          name
        }
      }
    }
  }
`);

const AUDIT = graphql(`
  query Audit($dataset: String!, $split: String!) {
    split(dataset: $dataset, name: $split) {
      audit {
        errors
        warnings
        findings {
          kind
          fold
          message
        }
      }
    }
  }
`);

const PROBLEMS = graphql(`
  query Problems($dataset: String!) {
    problems(where: { dataset: $dataset }) {
      totalCount
      nodes {
        severity
        code
        message
      }
    }
  }
`);

/** With its values written in, an example can be copied anywhere as it stands. */
function tab<Variables>(
  operation: TadaDocumentNode<unknown, Variables>,
  values: NoInfer<Variables> & Record<string, string>,
) {
  const filled = visit(operation, {
    VariableDefinition: () => null,
    Variable: ({ name }) => ({ kind: Kind.STRING, value: values[name.value] }),
  });
  return { query: print(filled) };
}

/** Those that the dataset has something to show for, with its own names filled in. `report` is one of its texts. */
export function examplesFor(study: Dataset, report = '') {
  const dataset = study.name;
  const [[attribute], [set], [split]] = [attributeNames(study), study.featureSets.nodes, study.splits.nodes];
  const words = /\p{L}{5,}/u.exec(report)?.[0];
  return [
    tab(SLIDES, { dataset }),
    ...(set ? [tab(BAGS, { dataset, featureSet: set.name })] : []),
    ...(attribute ? [tab(COUNTS, { dataset, attribute })] : []),
    ...(words ? [tab(REPORTS, { dataset, words })] : []),
    ...(split ? [tab(AUDIT, { dataset, split: split.name })] : []),
    tab(PROBLEMS, { dataset }),
  ];
}
