import { graphql, type ResultOf } from '../api/graphql';

export const AUDIT = graphql(`
  query Audit($dataset: String!, $name: String!, $task: String, $featureSet: String) {
    split(dataset: $dataset, name: $name) {
      level
      foldCount
      origin {
        method
        seed
        stratify
        preserveSite
        notes
      }
      unassigned {
        reason
        names
      }
      audit(task: $task, featureSet: $featureSet) {
        task
        errors
        warnings
        findings {
          kind
          severity
          fold
          names
          members
          message
        }
        counts {
          fold
          part
          members
          patients
          classes {
            name
            count
          }
          sites {
            name
            count
          }
        }
      }
    }
  }
`);

export type Split = NonNullable<ResultOf<typeof AUDIT>['split']>;
export type PartCounts = Split['audit']['counts'][number];
export type Finding = Split['audit']['findings'][number];
