import type { Dataset } from '../dataset';
import type { Level, SubjectFilter } from './graphql';

/**
 * Selects those with a ready bag in a set. `bag` alone looks only at a record and below it, but the bag of a
 * specimen, as CaseDataset makes, or of a patient covers its slides too. A set's first bag tells what owns them.
 */
export function coveredBy({ featureSets }: Dataset, featureSet: string, level: Level): SubjectFilter {
  const own = { bag: { featureSet, status: 'READY' as const } };
  const example = featureSets.nodes.find(({ name }) => name === featureSet)?.bags.nodes[0];
  if (!example || example.slide || level === 'PATIENT') return own;
  if (!example.specimen) return { patient: own };
  return level === 'SPECIMEN' ? own : { specimen: own };
}
