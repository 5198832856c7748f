import { basename } from 'node:path';
import { counted, sum } from '../../base/collections.js';
import { plainError, type PlainError } from '../../base/errors.js';
import type { Settings } from '../../base/settings.js';
import type { Catalog, Store } from '../../catalog/catalog.js';
import { renewSource } from '../../catalog/indexing/renew.js';
import { annotationCountsOf } from '../../catalog/query/annotation-counts.js';
import { joinReport, noMatch } from '../../catalog/query/join-report.js';
import { isDerived } from '../../catalog/records/derived-sets.js';
import { countPatchLists } from '../../catalog/records/patch-lists.js';
import { contradictionsBy, problemsOfSource } from '../../catalog/records/problems.js';
import { rereadSnapshots } from '../../catalog/records/reread-pins.js';
import { contentsOf, deleteSource, type SourceContents } from '../../catalog/records/sources.js';
import { watchResults } from '../../catalog/results/counts.js';
import type { ProblemRow } from '../../catalog/rows.js';
import type { ProblemSummary } from '../../domain/problem-summary.js';
import { isLabelSheet, layoutsFor } from '../../layouts/index.js';
import { COORDINATES_ONLY } from '../../layouts/producer.js';
import { describeUnread } from '../../layouts/unread.js';
import { realPath } from '../../storage/allowed-folders.js';
import { ABSENT, currentStamp } from '../../storage/file-stamp.js';
import { chooseSource, type ChosenSource } from './choose-source.js';
import { ImportRun, type ImportTools } from './import-run.js';
import type { ImportRequest, ImportSummary } from './request.js';

const NO_CONTENTS: SourceContents = {
  found: 0,
  layouts: [],
  sets: [],
  texts: 0,
  cohorts: [],
  skipped: [],
  assumptions: [],
};
const KINDS_SHOWN = 8;
const CONTRADICTIONS_SHOWN = 10;

function nothingFound(
  { path, options }: ChosenSource,
  { problems, skipped, unread }: ImportSummary,
): PlainError {
  if (currentStamp(path) === ABSENT) {
    return {
      code: 'FILE_MISSING',
      message: `${path} is not there. Its bags are marked missing. Mount it, then import again.`,
    };
  }
  const lookedFor = layoutsFor(options.layout).flatMap(({ looksFor }) => looksFor);
  const notes = [
    problems.length > 0 &&
      `${counted(problems.length, 'problem')}, such as ${problems[0]!.path}: ${problems[0]!.message}`,
    skipped.length > 0 &&
      `${counted(skipped.length, 'file')} passed over, such as ${skipped[0]!.path}: ${skipped[0]!.reason}.`,
    ...unread.slice(0, KINDS_SHOWN).map((files) => `Not read: ${describeUnread(files)}`),
  ].filter(Boolean);
  const isCauseKnown =
    problems.length > 0 || unread.some(({ remedy }) => remedy) || (skipped.length > 0 && unread.length === 0);
  const search = `Looked for:\n${lookedFor.map((what) => `  - ${what}`).join('\n')}`;
  return {
    code: 'NOTHING_FOUND',
    message: [`Nothing could be imported from ${path}.`, ...notes, ...(isCauseKnown ? [] : [search])].join(
      '\n',
    ),
  };
}

/** A file within a source stands for that source. Its import must not pass for one that took the file in. */
function askedInVain(
  { askedFile, path }: ChosenSource,
  leftOver: string[],
  { skipped, problems }: ImportSummary,
): PlainError | undefined {
  if (!askedFile) return undefined;
  const isAsked = (other: string): boolean =>
    basename(other) === basename(askedFile) && realPath(other) === realPath(askedFile);
  const reason =
    skipped.find((file) => file.reason !== COORDINATES_ONLY && isAsked(file.path))?.reason ??
    problems.find((each) => each.code === 'UNSUPPORTED_CONTENT' && isAsked(each.path))?.message ??
    (leftOver.some(isAsked) ? 'no layout reads such a file' : undefined);
  if (!reason) return undefined;
  return {
    code: 'NOTHING_FOUND',
    message: `Nothing could be imported from ${askedFile}: ${reason.replace(/\.$/, '')}. The rest of ${path} is up to date.`,
  };
}

/** Why a label sheet must not be stored. A contradiction between other sources is not its fault. */
function refusalOf(
  { path, problems, join }: ImportSummary,
  contradictions: ProblemRow[],
): PlainError | undefined {
  const errors = problems.filter(({ severity }) => severity === 'ERROR');
  const fault = errors.find(({ code }) => code !== 'CONTRADICTION');
  const unmatched = join && noMatch(join);
  const lines = contradictions
    .slice(0, CONTRADICTIONS_SHOWN)
    .map(({ cause }) => `  ${cause!.replaceAll(`${path} row`, 'row')}`);
  const contradicted = lines.length > 0 && {
    code: 'CONTRADICTION',
    message: `${counted(contradictions.length, 'contradiction')}:\n${lines.join('\n')}\nCorrect the rows, rename a column that means something else, or leave it out with --drop-columns.`,
  };
  const cause = fault ?? (contradicted || (unmatched && plainError(unmatched)));
  return (
    cause &&
    ({
      code: cause.code,
      message: `${path} was not imported, and nothing was changed. ${cause.message}`,
    } as PlainError)
  );
}

const rereadWarning = ({ name, bags }: { name: string; bags: number }): ProblemSummary => ({
  code: 'SNAPSHOT_BROKEN',
  severity: 'WARNING',
  path: '',
  message:
    `The snapshot "${name}" froze ${counted(bags, 'bag')} whose unchanged files are now read differently, and is ` +
    `refused for those. "slidebag snapshot verify ${name}" says how. Make a new snapshot.`,
});

async function runAndSummarise(
  tools: ImportTools,
  chosen: ChosenSource,
  request: ImportRequest,
  isSheet: boolean,
): Promise<ImportSummary> {
  const { db } = tools.catalog;
  const resultChanges = await watchResults(db, chosen.dataset);
  const run = new ImportRun(tools, chosen, request);
  await run.run();

  const { source, counts } = run;
  const { sets, found, layouts, ...contents } = source ? await contentsOf(db, source) : NO_CONTENTS;
  const problems = source ? await problemsOfSource(db, source) : [];
  const setsOf = (wanted: string): ImportSummary['featureSets'] =>
    sets
      .filter(({ content }) => content === wanted)
      .map(({ name, width, count }) => ({ name, width, count }));
  const summary: ImportSummary = {
    dataset: chosen.dataset,
    path: chosen.path,
    layouts,
    found,
    ...counts,
    unchanged: Math.max(0, found - counts.new - counts.changed),
    featureSets: setsOf('FEATURES'),
    patchSets: setsOf('IMAGES'),
    scoreSets: setsOf('SCORES'),
    results: await resultChanges(),
    slideFiles: sum(setsOf('SLIDE_FILE').map(({ count }) => count)),
    coordinateFiles: source && (await countPatchLists(db, source, 'COORDINATES')),
    slidesWithTileLabels: source && (await countPatchLists(db, source, 'TILE_LABELS')),
    annotations:
      source && setsOf('ANNOTATIONS').length > 0 ? await annotationCountsOf(db, source) : undefined,
    ...contents,
    unread: run.unread,
    join:
      source && (isSheet || sets.some(({ content }) => ['FEATURES', 'IMAGES'].includes(content)))
        ? await joinReport(db, source.dataset, isSheet ? source : undefined)
        : undefined,
    problems: [
      ...problems.map(({ code, severity, path, message }) => ({ code, severity, path, message })),
      ...(source ? await rereadSnapshots(db, source) : []).map(rereadWarning),
    ],
  };
  if (isSheet)
    return {
      ...summary,
      error: refusalOf(summary, source ? await contradictionsBy(db, source, problems) : []),
    };
  if (found > 0 || summary.coordinateFiles || summary.slidesWithTileLabels)
    return { ...summary, error: askedInVain(chosen, run.leftOver, summary) };
  if (source && !chosen.existing && problems.length === 0)
    await tools.catalog.write((writer) => deleteSource(writer, source));
  return { ...summary, error: nothingFound(chosen, summary) };
}

/** slidebag's own results are not read again. Their copies are accepted, in the same place or in a new one. */
function renew(
  catalog: Catalog,
  { existing, dataset, path }: ChosenSource,
  { dryRun }: ImportRequest,
): Promise<ImportSummary> {
  const run = async ({ db }: Store): Promise<ImportSummary> => {
    const { renewed, unmatched } = await renewSource(db, existing!, path);
    const { found, layouts } = await contentsOf(db, existing!);
    const message =
      "It is not slidebag's own result, or has lost its time. Copy it back with rsync -a, or run what made it again.";
    const problems = unmatched.map((file) => ({
      message,
      path: file.path,
      severity: 'ERROR',
      code: file.stamp === ABSENT ? 'FILE_MISSING' : 'FILE_CHANGED',
    }));
    const error =
      unmatched.length >= found && found > 0
        ? {
            code: 'NOTHING_FOUND' as const,
            message: `${path} holds none of the results as they were made. Nothing was changed.`,
          }
        : undefined;
    const none = {
      new: 0,
      gone: 0,
      featureSets: [],
      patchSets: [],
      scoreSets: [],
      slideFiles: 0,
      texts: 0,
      cohorts: [],
      skipped: [],
      unread: [],
      assumptions: [],
    };
    return {
      ...none,
      dataset,
      path,
      layouts,
      found,
      problems,
      error,
      dryRun,
      changed: error ? 0 : renewed,
      unchanged: error ? found : found - renewed,
    };
  };
  return catalog.tentatively(run, ({ error }) => !error && !dryRun);
}

/** Indexes a folder or file in place. An import that fails on what it read still has a summary, with `error` set. */
export async function importPath(
  { catalog, ...tools }: Omit<ImportTools, 'home'> & { catalog: Catalog },
  settings: Settings,
  request: ImportRequest,
): Promise<ImportSummary> {
  const chosen = await chooseSource(catalog.db, settings, request);
  if (chosen.existing && isDerived(chosen.existing)) return renew(catalog, chosen, request);
  const isSheet =
    chosen.isFile &&
    !chosen.options.idsKey &&
    isLabelSheet(chosen.path, chosen.options.layout, chosen.options.table);
  const run = (store: Store): Promise<ImportSummary> =>
    runAndSummarise({ ...tools, catalog: store, home: settings.home }, chosen, request, isSheet);
  if (!isSheet && !request.dryRun) return run(catalog);
  const summary = await catalog.tentatively(run, ({ error }) => !error && !request.dryRun);
  return { ...summary, ...(summary.error && { new: 0, changed: 0, gone: 0 }), dryRun: request.dryRun };
}
