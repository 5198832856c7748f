import { createContext, useContext } from 'react';
import { graphql, type ResultOf } from './api/graphql';

export const OUTLINE = graphql(`
  query Outline($name: String!) {
    dataset(name: $name) {
      name
      attributeKeys(first: 10000) {
        nodes {
          name
          level
        }
      }
      featureSets(first: 10000) {
        nodes {
          name
          level
          width
          encoder
          bags(first: 1) {
            totalCount
            nodes {
              specimen {
                id
              }
              slide {
                id
              }
            }
          }
        }
      }
      patchSets(first: 10000) {
        nodes {
          name
          patchSize
        }
      }
      annotations {
        files
        classes {
          name
          slides
          merged
          cut
        }
      }
      cohorts(first: 10000) {
        nodes {
          name
          level
        }
      }
      tasks(first: 10000) {
        nodes {
          name
        }
      }
      splits(first: 10000) {
        nodes {
          name
        }
      }
    }
  }
`);

/** What the dataset has, by name, and what the token may do with it. */
export type Dataset = NonNullable<ResultOf<typeof OUTLINE>['dataset']> & { mayWrite: boolean };

export const DatasetContext = createContext<Dataset | null>(null);

export const useDataset = () => useContext(DatasetContext)!;

export const namesOf = ({ nodes }: { nodes: { name: string }[] }) => [
  ...new Set(nodes.map(({ name }) => name)),
];

/** The keys of the attributes, with those first that are most often wanted. */
export function attributeNames({ attributeKeys }: Dataset) {
  const names = namesOf(attributeKeys);
  const usual = ['label', 'site', 'age'].flatMap((key) => names.filter((name) => name.toLowerCase() === key));
  // One model's details, such as abmil.fold, would crowd out the columns of the sheet.
  const known = new Set(names);
  const own = names.filter((name) => !name.includes('.') || !known.has(name.slice(0, name.indexOf('.'))));
  return [...new Set([...usual, ...own, ...names])];
}

/** The names of the sets with many rows in a bag, the largest first. */
export const patchFeatureSets = ({ featureSets }: Dataset) =>
  featureSets.nodes
    .filter(({ level }) => level === 'PATCH' || level === 'REGION')
    .sort((left, right) => right.bags.totalCount - left.bags.totalCount)
    .map(({ name }) => name);

export const NEEDS_WRITER = 'This needs a writer token.';
