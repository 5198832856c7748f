/* An evaluation as tables for reading, with its numbers rounded. */
import { counted, groupBy } from '../../base/collections.js';
import type { Estimate, FoldMean } from '../../metrics/intervals.js';
import { LEADING, type MetricKey, METRICS } from '../../metrics/targets.js';
import type { Evaluation, Metrics, Score } from './evaluation.js';

export interface Table {
  key:
    | 'metrics'
    | 'folds'
    | 'confusion'
    | 'classes'
    | 'threshold'
    | 'riskGroups'
    | 'by'
    | 'against'
    | 'models'
    | 'rates';
  title: string;
  header: string[];
  rows: string[][];
}

export interface Report {
  tables: Table[];
  /** Warnings, and the findings of the audit. */
  cautions: string[];
  notes: string[];
}

const UNDEFINED = 'undefined';

/** For a table with a row for each fold, group or model. */
const MAIN_KEYS: MetricKey[] = [
  ...(['auc', 'accuracy', 'balancedAccuracy', 'f1', 'quadraticKappa'] as const),
  ...(['pearson', 'spearman', 'meanAbsoluteError', 'rootMeanSquaredError', 'cIndex'] as const),
];

/** Three decimals, or three digits for an error in a large or tiny unit. */
export function rounded(value: number, key?: string): string {
  const size = Math.abs(value);
  const hasUnit = key === 'meanAbsoluteError' || key === 'rootMeanSquaredError';
  if (hasUnit && size > 0) return size >= 100 ? value.toFixed(0) : value.toPrecision(3);
  return (size < 0.0005 ? 0 : value).toFixed(3);
}

export function cell(estimate: Estimate | undefined, key?: string): string {
  if (!estimate) return '';
  const { value, low, high } = estimate;
  if (value === null) return UNDEFINED;
  return rounded(value, key) + (low === null ? '' : ` (${rounded(low, key)} to ${rounded(high!, key)})`);
}

const meanCell = (mean: FoldMean | undefined, key: string): string =>
  !mean
    ? ''
    : mean.value === null
      ? UNDEFINED
      : `${rounded(mean.value, key)} ± ${rounded(mean.deviation!, key)}`;

/** With two classes the quadratic kappa is the plain one. */
const keysOf = ({ metrics, classes }: Evaluation): MetricKey[] =>
  (Object.keys(METRICS) as MetricKey[]).filter(
    (key) => metrics[key] && !(key === 'quadraticKappa' && classes.length === 2),
  );

const mainKeysOf = (evaluation: Evaluation): MetricKey[] =>
  keysOf(evaluation).filter((key) => MAIN_KEYS.includes(key));

const labelsOf = (keys: MetricKey[]): string[] => keys.map((key) => METRICS[key].label);

const pooledLabel = ({ folds }: Evaluation): string => (folds.length > 0 ? 'pooled' : 'value');

const withInterval = (label: string, { resamples }: Evaluation): string =>
  resamples > 0 ? `${label} (95 % interval)` : label;

function settingOf({ task, split, snapshot, part }: Evaluation): string {
  const source = snapshot === null ? `"${split}"` : `the snapshot "${snapshot}"`;
  return `"${task}"${part ? `, ${part} part of ${source}` : snapshot === null ? '' : `, ${source}`}`;
}

function sizeOf({ samples, patients, events }: Score, { level }: Evaluation): string {
  const ofPatients = level === 'PATIENT' ? '' : ` of ${counted(patients, 'patient')}`;
  return `${counted(samples, level.toLowerCase())}${ofPatients}${events === null ? '' : `, ${counted(events, 'event')}`}`;
}

function mainTable(evaluation: Evaluation): Table {
  const { name, metrics, acrossFolds, folds, siteAlone } = evaluation;
  return {
    key: 'metrics',
    title: `"${name}" on ${settingOf(evaluation)}: ${sizeOf(evaluation, evaluation)}`,
    header: [
      'metric',
      withInterval(pooledLabel(evaluation), evaluation),
      ...(acrossFolds ? [`mean ± SD of ${folds.length} folds`] : []),
      ...(siteAlone ? ['site alone'] : []),
    ],
    rows: keysOf(evaluation).map((key) => [
      METRICS[key].label,
      cell(metrics[key], key),
      ...(acrossFolds ? [meanCell(acrossFolds[key], key)] : []),
      ...(siteAlone ? [cell({ ...siteAlone.metrics[key]!, low: null }, key)] : []),
    ]),
  };
}

function countsOf({ samples, patients, events }: Score, { level }: Evaluation): [string, string][] {
  const counts = { [`${level.toLowerCase()}s`]: samples, patients, events };
  return Object.entries(counts).flatMap(([noun, count]) => (count === null ? [] : [[noun, String(count)]]));
}

/** Only the leading metric has its interval, so that a row fits on a line. */
function sliceTable(
  evaluation: Evaluation,
  about: Pick<Table, 'key' | 'title'>,
  heading: string,
  slices: [string, Score][],
): Table[] {
  const keys = mainKeysOf(evaluation);
  const { key: leading } = LEADING[evaluation.kind];
  const rows = slices.map(([name, score]) => [
    name,
    ...countsOf(score, evaluation).map(([, count]) => count),
    ...keys.map((key) => cell({ ...score.metrics[key]!, ...(key !== leading && { low: null }) }, key)),
  ]);
  const header = [heading, ...countsOf(evaluation, evaluation).map(([noun]) => noun), ...labelsOf(keys)];
  return rows.length > 0 ? [{ ...about, header, rows }] : [];
}

function classTables({ classes, confusion, perClass }: Evaluation): Table[] {
  if (classes.length === 0) return [];
  const matrix: Table = {
    key: 'confusion',
    title: 'Confusion matrix',
    header: ['actual', ...classes.map((name) => `called ${name}`)],
    rows: confusion.map((counts, label) => [classes[label]!, ...counts.map(String)]),
  };
  const each: Table = {
    key: 'classes',
    title: 'Each class against the rest',
    header: ['class', 'samples', 'AUC', 'Sensitivity', 'Precision'],
    rows: perClass.map(({ name, samples, auc, sensitivity, precision }) => [
      name,
      String(samples),
      cell(auc),
      cell(sensitivity),
      cell(precision),
    ]),
  };
  return classes.length > 2 ? [matrix, each] : [matrix];
}

function thresholdTable(evaluation: Evaluation): Table[] {
  if (!evaluation.atThreshold) return [];
  const { thresholds, metrics } = evaluation.atThreshold;
  const values = thresholds.map(({ value }) => value);
  const [least, most] = [rounded(Math.min(...values)), rounded(Math.max(...values))];
  const keys = ['accuracy', 'balancedAccuracy', 'sensitivity', 'specificity', 'f1'] as const;
  return [
    {
      key: 'threshold',
      title: `At ${values.length > 1 ? "each fold's" : 'the'} threshold from validation (${least === most ? least : `${least} to ${most}`})`,
      header: ['metric', withInterval(pooledLabel(evaluation), evaluation)],
      rows: keys.map((key) => [METRICS[key].label, cell(metrics[key])]),
    },
  ];
}

function riskTable({ riskGroups }: Evaluation): Table[] {
  if (!riskGroups) return [];
  const { groups, logRank, cutFrom } = riskGroups;
  const p = logRank.p === null ? UNDEFINED : logRank.p < 0.001 ? 'p < 0.001' : `p = ${rounded(logRank.p)}`;
  return [
    {
      key: 'riskGroups',
      title: `Risk groups, cut at the median risk of the ${cutFrom} patients: log-rank ${p}`,
      header: ['group', 'patients', 'events', 'median survival'],
      rows: groups.map(({ name, patients, events, curve }) => {
        const half = curve.find(({ survival }) => survival <= 0.5 + 1e-12);
        return [
          name,
          String(patients),
          String(events),
          half ? String(Number(half.time.toPrecision(4))) : 'not reached',
        ];
      }),
    },
  ];
}

function againstTable(evaluation: Evaluation): Table[] {
  const { against, name } = evaluation;
  if (!against) return [];
  return [
    {
      key: 'against',
      title: `Against "${against.name}", paired on ${sizeOf(against, evaluation)}`,
      header: ['metric', against.name, withInterval(`${name} minus ${against.name}`, evaluation)],
      rows: keysOf(evaluation).map((key) => [
        METRICS[key].label,
        cell(against.metrics[key], key),
        cell(against.difference[key], key),
      ]),
    },
  ];
}

/** Why values or intervals are missing, with the metrics of one reason together. */
function reasonNotes(evaluation: Evaluation): string[] {
  const { metrics, acrossFolds, folds, by, riskGroups, resamples } = evaluation;
  const explained = (own: Metrics, place: string, isShown: (estimate: Estimate) => boolean): string[] => {
    const keys = keysOf(evaluation).filter((key) => own[key]!.reason !== null && isShown(own[key]!));
    return [...groupBy(keys, (key) => own[key]!.reason)].map(
      ([reason, same]) => `${labelsOf(same).join(', ')}${place}: ${reason}`,
    );
  };
  const lacksValue = ({ value }: Estimate): boolean => value === null;
  const { key } = LEADING[evaluation.kind];
  const slices = [...folds, ...(by?.groups ?? [])].map((slice) => slice.metrics[key]!);
  return [
    ...explained(metrics, '', (estimate) => resamples > 0 || lacksValue(estimate)),
    ...(acrossFolds && metrics[key]!.value !== null
      ? explained(acrossFolds, ' across folds', lacksValue)
      : []),
    ...(slices.some(({ value, low }) => value === null || (low === null && resamples > 0))
      ? [
          'A fold or group lacks a value or an interval where it has too few patients of some kind. The JSON gives each reason.',
        ]
      : []),
    ...(riskGroups?.logRank.reason ? [`Log-rank test: ${riskGroups.logRank.reason}`] : []),
  ];
}

const warningLines = ({ warnings }: Evaluation): string[] =>
  warnings.map(({ code, message }) => `${code}: ${message}`);

const findingLines = ({ findings }: Evaluation): string[] =>
  [...groupBy(findings, ({ kind }) => kind)].map(([kind, [first, ...more]]) => {
    const place = first!.fold === null ? '' : ` in fold ${first!.fold}`;
    return `${kind}${place}${more.length > 0 ? `, and ${more.length} more like it` : ''}: ${first!.message}`;
  });

const breakdownTable = (evaluation: Evaluation, title: string): Table[] =>
  evaluation.by
    ? sliceTable(
        evaluation,
        { key: 'by', title: `${title} ${evaluation.by.attribute}` },
        evaluation.by.attribute,
        evaluation.by.groups.map((group) => [group.name, group]),
      )
    : [];

function singleReport(evaluation: Evaluation): Report {
  return {
    tables: [
      mainTable(evaluation),
      ...sliceTable(
        evaluation,
        { key: 'folds', title: 'Each fold' },
        'fold',
        evaluation.folds.map((fold) => [String(fold.fold), fold]),
      ),
      ...classTables(evaluation),
      ...thresholdTable(evaluation),
      ...riskTable(evaluation),
      ...breakdownTable(evaluation, 'By'),
      ...againstTable(evaluation),
    ],
    cautions: [...warningLines(evaluation), ...findingLines(evaluation)],
    notes: [...reasonNotes(evaluation), ...evaluation.notes],
  };
}

/** What holds for all is said once, and the rest with the names that it holds for. */
function together(evaluations: Evaluation[], linesOf: (evaluation: Evaluation) => string[]): string[] {
  const lines = evaluations.flatMap((evaluation) =>
    [...new Set(linesOf(evaluation))].map((line) => ({ line, name: evaluation.name })),
  );
  return [...groupBy(lines, ({ line }) => line)].map(([line, own]) =>
    own.length === evaluations.length ? line : `${line} (${own.map(({ name }) => name).join(', ')})`,
  );
}

function comparisonReport(evaluations: Evaluation[]): Report {
  const [first] = evaluations as [Evaluation];
  const keys = mainKeysOf(first).filter((key) => key !== 'accuracy');
  const { key: leading } = LEADING[first.kind];
  const { label } = METRICS[leading];
  const hasFolds = evaluations.some(({ acrossFolds }) => acrossFolds);
  const rival = evaluations.find(({ against }) => against)?.against?.name;
  const row = (name: string, score: Score, more: Partial<Evaluation>): string[] => [
    name,
    ...countsOf(score, first).map(([, count]) => count),
    ...keys.map((key) => cell(score.metrics[key], key)),
    ...(hasFolds ? [meanCell(more.acrossFolds?.[leading], leading)] : []),
    ...(rival === undefined ? [] : [cell(more.against?.difference[leading])]),
  ];
  const table: Table = {
    key: 'models',
    title: `Models on ${settingOf(first)}: ${withInterval(hasFolds ? 'pooled' : 'value', first)}`,
    header: [
      ...['model', ...countsOf(first, first).map(([noun]) => noun), ...labelsOf(keys)],
      ...(hasFolds ? [`${label}, mean ± SD of folds`] : []),
      ...(rival === undefined ? [] : [`${label} minus ${rival}`]),
    ],
    rows: [
      ...evaluations.map((each) => row(each.name, each, each)),
      ...(first.siteAlone ? [row('site alone', { ...first, metrics: first.siteAlone.metrics }, {})] : []),
    ],
  };
  return {
    tables: [table, ...evaluations.flatMap((each) => breakdownTable(each, `"${each.name}" by`))],
    cautions: [...together(evaluations, warningLines), ...findingLines(first)],
    notes: together(evaluations, (each) => [...reasonNotes(each), ...each.notes]),
  };
}

/** One evaluation in full, or several side by side. */
export const reportOf = (evaluations: Evaluation[], isComparison: boolean): Report =>
  isComparison ? comparisonReport(evaluations) : singleReport(evaluations[0]!);
