import { relative } from 'node:path';
import { counted, groupBy, someOf } from '../collections.js';
import type { ImportSummary, ProblemSummary } from '../ingest/request.js';

const PROBLEMS_OF_ONE_CODE = 20;

function shortPath(root: string | undefined, path: string): string {
  const inside = relative(root ?? path, path);
  return inside === '' || inside.startsWith('..') ? path : inside;
}

export function problemLines(problems: ProblemSummary[], root?: string): string[] {
  return [...groupBy(problems, ({ severity, code }) => `${severity} ${code}`).values()].flatMap((same) => [
    ...same
      .slice(0, PROBLEMS_OF_ONE_CODE)
      .flatMap(({ severity, code, path, message }) => [
        `  ${severity.toLowerCase()} ${code}: ${shortPath(root, path)}`,
        `    ${message}`,
      ]),
    ...(same.length > PROBLEMS_OF_ONE_CODE
      ? [`  ${same.length - PROBLEMS_OF_ONE_CODE} more ${same[0]!.code}. --json lists them all.`]
      : []),
  ]);
}

export function summaryLines(summary: ImportSummary): string[] {
  const { path, layouts, problems } = summary;
  const skipped = [...groupBy(summary.skipped, ({ reason }) => reason)].map(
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
    ...(summary.texts > 0 ? [`  ${counted(summary.texts, 'text')}`] : []),
    ...summary.cohorts.map((name) => `  cohort "${name}"`),
    ...skipped,
    ...problemLines(problems, path),
    `found ${summary.found}, new ${summary.new}, changed ${summary.changed}, gone ${summary.gone}, problems ${problems.length}`,
  ];
}
