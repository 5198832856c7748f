import { relative } from 'node:path';
import { counted, groupBy, someOf } from '../base/collections.js';
import { columns } from '../base/columns.js';
import type { AnnotationCounts } from '../catalog/query/annotation-counts.js';
import type { JoinReport } from '../catalog/query/join-report.js';
import type { ProblemSummary } from '../domain/problem-summary.js';
import type { ColumnReport, TableReport } from '../domain/records.js';
import { COORDINATES_ONLY } from '../layouts/producer.js';
import { describeUnread } from '../layouts/unread.js';
import type { ImportSummary } from '../workflows/import/request.js';

const KINDS_SHOWN = 10;
const CLASSES_SHOWN = 20;
const PROBLEMS_OF_ONE_CODE = 20;
/** These keep the summary of a label sheet to one screen. */
const OF_A_SHEET = { problems: 2, rows: 5, allColumns: 16, someColumns: 10 };

function shortPath(root: string | undefined, path: string): string {
  const inside = relative(root ?? path, path);
  return inside === '' || inside.startsWith('..') ? path : inside;
}

export function problemLines(
  problems: ProblemSummary[],
  root?: string,
  most = PROBLEMS_OF_ONE_CODE,
): string[] {
  return [...groupBy(problems, ({ severity, code }) => `${severity} ${code}`).values()].flatMap((same) => [
    ...same
      .slice(0, most)
      .flatMap(({ severity, code, path, message }) => [
        `  ${severity.toLowerCase()} ${code}${path && `: ${shortPath(root, path)}`}`,
        `    ${message}`,
      ]),
    ...(same.length > most ? [`  ${same.length - most} more ${same[0]!.code}. --json lists them all.`] : []),
  ]);
}

function otherColumnsLine(others: ColumnReport[], rows: number): string {
  const kinds = groupBy(others, ({ type, missing }) => (missing === rows ? 'empty' : type));
  const counts = [...kinds].map(([kind, same]) => `${same.length} ${kind}`);
  return `  and ${counted(others.length, 'more column')}: ${counts.join(', ')}. --json lists them all.`;
}

export function tableLines({
  sheet,
  delimiter,
  headerRow,
  rows,
  columns: all,
  notes = [],
}: TableReport): string[] {
  const read =
    all.length <= OF_A_SHEET.allColumns
      ? all
      : all.filter(({ missing }) => missing < rows).slice(0, OF_A_SHEET.someColumns);
  const others = all.filter((column) => !read.includes(column));
  const cells = [
    ['column', 'read as', 'type', 'missing', 'example'],
    ...read.map(({ name, role, level, type, missing, example }) => [
      name,
      `${level.toLowerCase()} ${role}`,
      type,
      String(missing),
      example.replace(/\s+/g, ' '),
    ]),
  ];
  return [
    `  ${counted(rows, 'row')} below the header in row ${headerRow}, ${sheet === undefined ? `separated by ${JSON.stringify(delimiter)}` : `on the sheet "${sheet}"`}`,
    ...columns(cells),
    ...(others.length > 0 ? [otherColumnsLine(others, rows)] : []),
    ...notes.map((note) => `  ${note}`),
  ];
}

function joinLines({ matched, rowsWithoutFeatures: rows, featuresWithoutRow }: JoinReport): string[] {
  if (matched + featuresWithoutRow.length === 0)
    return ['  The dataset has no features yet. The rows will join them when they are imported.'];
  const hopeful = rows.toSorted(
    (left, right) => Math.sign(right.suggestions.length) - Math.sign(left.suggestions.length),
  );
  return [
    `  rows with features ${matched}, rows without features ${rows.length}, features without a row ${featuresWithoutRow.length}`,
    ...hopeful
      .slice(0, OF_A_SHEET.rows)
      .map(
        ({ row, name, suggestions }) =>
          `    no features for row ${row}: ${name}${suggestions.length > 0 ? ` (did you mean ${suggestions.join(' or ')}?)` : ''}`,
      ),
    ...(rows.length > OF_A_SHEET.rows
      ? [`    and for ${rows.length - OF_A_SHEET.rows} more. --json lists them all.`]
      : []),
    ...(featuresWithoutRow.length > 0
      ? [`    no row for: ${someOf(featuresWithoutRow, OF_A_SHEET.rows)}`]
      : []),
  ];
}

function annotationLines({ files, classes }: AnnotationCounts): string[] {
  const lines = classes.map(({ name, slides, merged, cut }) =>
    [
      `    class "${name}": ${counted(slides, 'slide')}`,
      ...(merged.length > 0 ? [`with ${merged.join(', ')}`] : []),
      ...(cut.length > 0 ? [`without ${cut.join(', ')}`] : []),
    ].join('; '),
  );
  const rest = lines.length - CLASSES_SHOWN;
  return [
    `  ${counted(files, 'annotation file')}`,
    ...lines.slice(0, CLASSES_SHOWN),
    ...(rest > 0 ? [`    and ${rest} more. --json lists them all.`] : []),
  ];
}

export function resultLines(results: ImportSummary['results']): string[] {
  const { stale = 0, withdrawn = 0 } = results ?? {};
  return [
    stale > 0 &&
      `  stale: ${counted(stale, 'result')} whose inputs have changed. slidebag check gives the commands that renew them.`,
    withdrawn > 0 &&
      `  withdrawn: ${counted(withdrawn, 'result')} with no input left. Their files stay in the home folder.`,
  ].filter((line) => line !== false);
}

export function summaryLines(summary: ImportSummary): string[] {
  const { path, layouts, problems } = summary;
  const { coordinateFiles = 0, slidesWithTileLabels = 0 } = summary;
  const byReason = groupBy(summary.skipped, ({ reason }) => reason);
  if (byReason.get(COORDINATES_ONLY)?.length === coordinateFiles) byReason.delete(COORDINATES_ONLY);
  const skipped = [...byReason].map(
    ([reason, files]) =>
      `  passed over ${someOf(
        files.map((file) => shortPath(path, file.path)),
        3,
      )}: ${reason}`,
  );
  return [
    `${path} → dataset "${summary.dataset}"${layouts.length > 0 ? ` (${layouts.join(', ')})` : ''}`,
    ...summary.featureSets.map(
      ({ name, count, width }) =>
        `  feature set "${name}": ${counted(count, 'bag')}${width ? `, ${width} wide` : ''}`,
    ),
    ...summary.patchSets.map(
      ({ name, count, width }) =>
        `  patch set "${name}": ${counted(count, 'slide')}${width ? `, ${width} px` : ''}`,
    ),
    ...summary.scoreSets.map(({ name, count }) => `  scores "${name}": ${counted(count, 'slide')}`),
    ...(summary.slideFiles > 0 ? [`  ${counted(summary.slideFiles, 'slide file')}`] : []),
    ...(coordinateFiles > 0 ? [`  ${counted(coordinateFiles, 'file')} of patch coordinates`] : []),
    ...(slidesWithTileLabels > 0 ? [`  tile labels of ${counted(slidesWithTileLabels, 'slide')}`] : []),
    ...(summary.annotations ? annotationLines(summary.annotations) : []),
    ...(summary.texts > 0 ? [`  ${counted(summary.texts, 'text')}`] : []),
    ...summary.cohorts.map((name) => `  cohort "${name}"`),
    ...(summary.table ? tableLines(summary.table) : []),
    ...(summary.join ? joinLines(summary.join) : []),
    ...summary.assumptions.flatMap(({ message, count, example }) => [
      `  assumed for ${count === 1 ? '' : `${count} files, such as `}${shortPath(path, example)}:`,
      `    ${message}`,
    ]),
    ...skipped,
    ...summary.unread
      .slice(0, KINDS_SHOWN)
      .map((files) => `  not read: ${describeUnread(files, shortPath(path, files.example))}`),
    ...(summary.unread.length > KINDS_SHOWN
      ? [`  not read: ${summary.unread.length - KINDS_SHOWN} more kinds. --json lists them all.`]
      : []),
    ...resultLines(summary.results),
    ...problemLines(problems, path, summary.table && OF_A_SHEET.problems),
    `found ${summary.found}, new ${summary.new}, changed ${summary.changed}, gone ${summary.gone}, problems ${problems.length}`,
    ...(summary.dryRun ? ['This was a dry run. Nothing was changed.'] : []),
  ];
}
