/* Metrics of classes, as scikit-learn defines them. */
import { groupBy, someOf, sum } from '../base/collections.js';
import { likeliest } from '../domain/predictions.js';
import { Calibration } from './calibration.js';
import { Ranking } from './ranking.js';
import { mean, patientsIn, type Scored, type Scorer } from './scorer.js';

export interface Classes {
  names: string[];
  /** Each one's place in the task's order, which the quadratic kappa weighs by. NaN for one that has none. */
  positions: number[];
  /** Of two classes, the one that is looked for. */
  positive?: number;
}

/** By class: how many are of it, are called it, and both. */
interface Tally {
  total: number;
  actual: number[];
  called: number[];
  hits: number[];
  /** The sum of the squared distances from actual to called. */
  distance: number;
}

const CALL_KEYS = ['accuracy', 'balancedAccuracy', 'f1', 'weightedF1', 'kappa', 'quadraticKappa'];
const BINARY_KEYS = ['sensitivity', 'specificity'];

const CLASS_KEYS = ['auc', 'sensitivity', 'precision', 'f1'] as const;

/** The key of one class's own metric. */
export const classKey = (key: (typeof CLASS_KEYS)[number], label: number): string => `${key} ${label}`;

export const calledOf = ({ called, values }: Scored): number => called ?? likeliest(values);

function countOf(patients: Int32Array, counts: Int32Array): number {
  let total = 0;
  for (let index = 0; index < patients.length; index++) total += counts[patients[index]!]!;
  return total;
}

function tallier(samples: Scored[], { positions }: Classes): (counts: Int32Array) => Tally {
  const byCell = groupBy(samples, (sample) => sample.truth * positions.length + calledOf(sample));
  const cells = [...byCell.values()].map((own) => ({
    actual: own[0]!.truth,
    called: calledOf(own[0]!),
    patients: patientsIn(own),
  }));
  const zeros = (): number[] => positions.map(() => 0);
  return (counts) => {
    const tally = { total: 0, actual: zeros(), called: zeros(), hits: zeros(), distance: 0 };
    for (const { actual, called, patients } of cells) {
      const count = countOf(patients, counts);
      tally.total += count;
      tally.actual[actual]! += count;
      tally.called[called]! += count;
      if (actual === called) tally.hits[actual]! += count;
      else if (count > 0) tally.distance += count * (positions[actual]! - positions[called]!) ** 2;
    }
    return tally;
  };
}

const recallOf = ({ hits, actual }: Tally, label: number): number => hits[label]! / actual[label]!;

const f1Of = ({ hits, actual, called }: Tally, label: number): number =>
  (2 * hits[label]!) / (actual[label]! + called[label]!);

function kappaOf({ total, actual, called, hits }: Tally): number {
  const byChance = total * total - sum(actual.map((count, label) => count * called[label]!));
  return 1 - (total * (total - sum(hits))) / byChance;
}

function quadraticKappaOf({ total, actual, called, distance }: Tally, positions: number[]): number {
  const moment = (counts: number[], power: number): number =>
    sum(counts.map((count, label) => count && count * positions[label]! ** power));
  const byChance =
    total * (moment(actual, 2) + moment(called, 2)) - 2 * moment(actual, 1) * moment(called, 1);
  return 1 - (total * distance) / byChance;
}

/** `present` are the classes of the samples as they are: a resample that lacks one has no balanced accuracy. */
function callMetrics(tally: Tally, { positions, positive }: Classes, present: number[]): number[] {
  const f1s = positions.map((_, label) => f1Of(tally, label));
  return [
    sum(tally.hits) / tally.total,
    mean(present.map((label) => recallOf(tally, label))),
    mean(f1s.filter((f1) => !Number.isNaN(f1))),
    sum(tally.actual.map((count, label) => count && count * f1s[label]!)) / tally.total,
    kappaOf(tally),
    quadraticKappaOf(tally, positions),
    ...(positive === undefined ? [] : [recallOf(tally, positive), recallOf(tally, 1 - positive)]),
  ];
}

function reasonFor(key: string, { names, positions }: Classes, present: number[]): string {
  const quoted = (keep: (label: number) => boolean): string =>
    someOf(names.filter((_, label) => keep(label)).map((name) => `"${name}"`));
  const [metric, label] = key.split(' ');
  if (metric === 'precision') return `No sample is predicted as "${names[Number(label)]}".`;
  if (label !== undefined && !present.includes(Number(label)))
    return `No sample is "${names[Number(label)]}".`;
  if (present.length === 1) return `All samples are "${names[present[0]!]}".`;
  if (metric === 'quadraticKappa')
    return `The task's order has no place for ${quoted((each) => Number.isNaN(positions[each]))}.`;
  return `No sample is ${quoted((each) => !present.includes(each))}.`;
}

const presentIn = (samples: Scored[]): number[] =>
  [...new Set(samples.map(({ truth }) => truth))].sort((left, right) => left - right);

const callKeys = ({ positive }: Classes): string[] => [
  ...CALL_KEYS,
  ...(positive === undefined ? [] : BINARY_KEYS),
];

/** The metrics that need only the called class. */
export function callScorer(samples: Scored[], classes: Classes): Scorer {
  const [tallyOf, present] = [tallier(samples, classes), presentIn(samples)];
  return {
    keys: callKeys(classes),
    score: (counts) => callMetrics(tallyOf(counts), classes, present),
    reason: (key) => reasonFor(key, classes, present),
  };
}

/**
 * With more than two classes, AUC and average precision are the means of each class against the rest.
 * `withEachClass` adds the metrics of `classKey`.
 */
export function classScorer(samples: Scored[], classes: Classes, withEachClass = false): Scorer {
  const { names, positive } = classes;
  const [tallyOf, present] = [tallier(samples, classes), presentIn(samples)];
  const each = withEachClass ? [...names.keys()] : [];
  // Two probabilities that add up to 1 have one AUC.
  const needsOther = withEachClass && samples.some(({ values }) => Math.abs(sum(values) - 1) > 1e-6);
  const rankings = names.map((_, label) =>
    positive === undefined || label === positive || needsOther ? new Ranking(samples, label) : undefined,
  );
  const calibration = new Calibration(samples, positive);
  return {
    keys: [
      ...['auc', 'averagePrecision', ...callKeys(classes), 'calibrationError', 'calibrationError noise'],
      ...each.flatMap((label) => CLASS_KEYS.map((key) => classKey(key, label))),
    ],
    score(counts) {
      const tally = tallyOf(counts);
      const areas = rankings.map((ranking) => ranking?.areas(counts));
      const averaged = positive === undefined ? areas : [areas[positive]];
      const { error, noise } = calibration.error(counts);
      const values = [
        mean(averaged.map((own) => own!.auc)),
        mean(averaged.map((own) => own!.averagePrecision)),
      ];
      values.push(...callMetrics(tally, classes, present), error, noise);
      for (const label of each) {
        const precision = tally.hits[label]! / tally.called[label]!;
        values.push(
          (areas[label] ?? areas[positive!])!.auc,
          recallOf(tally, label),
          precision,
          f1Of(tally, label),
        );
      }
      return values;
    },
    reason: (key) => reasonFor(key, classes, present),
  };
}
