/* Evaluations as text. The command, the API and the Python client all give these. */
import Papa from 'papaparse';
import { columns } from '../../base/columns.js';
import { FORMULA_START } from '../../formats/table/write.js';
import type { Estimate, FoldMean } from '../../metrics/intervals.js';
import type { Evaluation, Metrics, Score } from './evaluation.js';
import { type Report, reportOf } from './tables.js';

export type ExportFormat = 'TEXT' | 'MARKDOWN' | 'CSV' | 'JSON';

export function asText({ tables, cautions, notes }: Report): string {
  const blocks = tables.map(({ title, header, rows }) => [title, ...columns([header, ...rows])]);
  return [...blocks, notes, cautions.map((caution) => `warning ${caution}`)]
    .filter(({ length }) => length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

/** An underscore within a word, and a bracket before a space, mean nothing in Markdown. */
const escaped = (text: string): string =>
  text.replace(/[\\`*[\]|~$]|<(?! )|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu, '\\$&').replace(/[\r\n]+/g, ' ');

/** The warnings go along, so that a table is not passed on without them. */
export function asMarkdown({ tables, cautions, notes }: Report): string {
  const line = (cells: string[]): string => `| ${cells.map(escaped).join(' | ')} |`;
  return [
    ...tables.flatMap(({ title, header, rows }) => [
      `**${escaped(title)}**`,
      [line(header), line(header.map(() => '---')), ...rows.map(line)].join('\n'),
    ]),
    notes.map(escaped).join(' '),
    cautions.map((caution) => `- Warning ${escaped(caution)}`).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}

export const asCsv = (rows: unknown[][]): string =>
  Papa.unparse(rows, { escapeFormulae: FORMULA_START, newline: '\n' });

const CSV_HEADER = [
  'name',
  'scope',
  'group',
  'samples',
  'patients',
  'metric',
  'value',
  'low',
  'high',
  'deviation',
  'reason',
  'warnings',
];

/** A row for each number, with all its digits. */
function csvRows(evaluation: Evaluation): unknown[][] {
  const { name, folds, acrossFolds, by, against, siteAlone, atThreshold, perClass, riskGroups } = evaluation;
  const warnings = [...new Set(evaluation.warnings.map(({ code }) => code))].join(' ');
  const rows = (
    scope: string,
    group: string | number,
    { samples, patients }: Partial<Score>,
    metrics: Metrics | Record<string, Partial<Estimate>> | null | undefined,
  ): unknown[][] =>
    Object.entries<Partial<FoldMean>>(metrics ?? {}).map(([key, { value, low, high, deviation, reason }]) => [
      ...[name, scope, group, samples, patients],
      ...[key, value, low, high, deviation, reason, warnings],
    ]);
  const logRank = riskGroups?.logRank;
  return [
    ...rows('pooled', '', evaluation, evaluation.metrics),
    ...rows('mean of folds', '', evaluation, acrossFolds),
    ...folds.flatMap((fold) => rows('fold', fold.fold, fold, fold.metrics)),
    ...perClass.flatMap(({ name: group, samples, auc, sensitivity, precision, f1 }) =>
      rows('class', group, { samples }, { auc, sensitivity, precision, f1 }),
    ),
    ...rows('at threshold', '', evaluation, atThreshold?.metrics),
    ...rows(
      'risk groups',
      '',
      evaluation,
      logRank && { logRankP: { value: logRank.p, reason: logRank.reason } },
    ),
    ...rows('site alone', '', evaluation, siteAlone?.metrics),
    ...(by?.groups.flatMap((group) => rows(`by ${by.attribute}`, group.name, group, group.metrics)) ?? []),
    ...(against ? rows('difference', against.name, against, against.difference) : []),
  ];
}

/** The names in each cell would outweigh all the rest. */
const forJson = (evaluation: Evaluation): object => ({ ...evaluation, cells: undefined });

export function exported(evaluations: Evaluation[], format: ExportFormat, isComparison: boolean): string {
  if (format === 'JSON')
    return JSON.stringify(
      isComparison ? { evaluations: evaluations.map(forJson) } : forJson(evaluations[0]!),
      null,
      2,
    );
  if (format === 'CSV') return asCsv([CSV_HEADER, ...evaluations.flatMap(csvRows)]);
  return (format === 'TEXT' ? asText : asMarkdown)(reportOf(evaluations, isComparison));
}
