/* All that is known of one patient. The views of its specimens and slides show their part of it. */
import { graphql, type ResultOf } from '../api/graphql';

const PREDICTION = graphql(`
  fragment Predicted on Prediction {
    name
    model
    label
    value
    classes
    probabilities
    fold
    part
    seen
    isStale
  }
`);

export const CASE = graphql(
  `
    query Case($dataset: String!, $patient: String!) {
      patient(dataset: $dataset, name: $patient) {
        name
        placeholder
        attributes
        predictions {
          ...Predicted
        }
        specimens(first: 1000) {
          totalCount
          nodes {
            name
            placeholder
            attributes
            predictions {
              ...Predicted
            }
          }
        }
        slides(first: 1000) {
          totalCount
          nodes {
            name
            attributes
            specimen {
              name
            }
            predictions {
              ...Predicted
            }
            file {
              status
              path
              width
              height
              magnification {
                value
                basis
              }
              micronsPerPixel {
                value
              }
              small: thumbnailUrl(size: 384)
            }
          }
        }
        bags(first: 1000) {
          totalCount
          nodes {
            id
            name
            path
            status
            shape
            dtype
            patient {
              name
            }
            specimen {
              name
            }
            slide {
              name
            }
            featureSet {
              name
              level
            }
            tensors {
              name
              shape
            }
            geometry {
              coordinateUnit {
                value
              }
              patchSizeLevel0 {
                value
              }
            }
            problems(first: 10) {
              nodes {
                severity
                code
                path
                message
              }
            }
          }
        }
        scores(first: 1000) {
          totalCount
          nodes {
            id
            name
            status
            scoreSet {
              name
            }
            patient {
              name
            }
            specimen {
              name
            }
            slide {
              name
            }
          }
        }
      }
      texts(where: { dataset: $dataset, patient: { name: $patient } }, first: 1000) {
        totalCount
        nodes {
          id
          name
          text
          patient {
            name
          }
          specimen {
            name
          }
          slide {
            name
          }
        }
      }
      slidePatches(where: { dataset: $dataset, patient: { name: $patient } }, first: 1000) {
        totalCount
        nodes {
          id
          name
          count
          patchSet {
            name
          }
          patient {
            name
          }
          specimen {
            name
          }
          slide {
            name
          }
        }
      }
    }
  `,
  [PREDICTION],
);

export type Case = ResultOf<typeof CASE>;
export type Patient = NonNullable<Case['patient']>;
export type Slide = Patient['slides']['nodes'][number];
export type Bag = Patient['bags']['nodes'][number];
export type Prediction = ResultOf<typeof PREDICTION>;
