import { problemsOfSource } from '../catalog/problems.js';
import { contentsOf, deleteSource, type SourceContents } from '../catalog/sources.js';
import { counted } from '../collections.js';
import { ABSENT, currentStamp } from '../formats/file-stamp.js';
import { LAYOUTS } from '../layouts/index.js';
import type { Settings } from '../settings.js';
import { chooseSource, type ChosenSource } from './choose-source.js';
import { ImportRun, type ImportTools } from './import-run.js';
import type { ImportRequest, ImportSummary } from './request.js';

const NO_CONTENTS: SourceContents = { found: 0, layouts: [], sets: [], texts: 0, cohorts: [], skipped: [] };

function nothingFound(
  { path, options }: ChosenSource,
  { problems, skipped }: ImportSummary,
): ImportSummary['error'] {
  if (currentStamp(path) === ABSENT) {
    return {
      code: 'FILE_MISSING',
      message: `${path} is not there. Its bags are marked missing. Mount it, then import again.`,
    };
  }
  const lookedFor = LAYOUTS.filter(({ answersTo }) =>
    answersTo.includes(options.layout ?? answersTo[0]!),
  ).flatMap(({ looksFor }) => looksFor);
  const notes = [
    problems.length > 0 &&
      `${counted(problems.length, 'problem')}, such as ${problems[0]!.path}: ${problems[0]!.message}`,
    skipped.length > 0 &&
      `${counted(skipped.length, 'file')} passed over, such as ${skipped[0]!.path}: ${skipped[0]!.reason}.`,
  ].filter(Boolean);
  const search = `Looked for:\n${lookedFor.map((what) => `  - ${what}`).join('\n')}`;
  return {
    code: 'NOTHING_FOUND',
    message: [`Nothing could be imported from ${path}.`, ...notes, search].join('\n'),
  };
}

/** Indexes a folder or file in place. An import that finds nothing still has a summary, with `error` set. */
export async function importPath(
  tools: Omit<ImportTools, 'home'>,
  settings: Settings,
  request: ImportRequest,
): Promise<ImportSummary> {
  const { catalog } = tools;
  const chosen = await chooseSource(catalog.db, settings, request);
  const run = new ImportRun({ ...tools, home: settings.home }, chosen, request);
  await run.run();

  const { source, counts } = run;
  const { sets, found, layouts, ...contents } = source ? await contentsOf(catalog.db, source) : NO_CONTENTS;
  const problems = source ? await problemsOfSource(catalog.db, source) : [];
  const setsOf = (wanted: string): ImportSummary['featureSets'] =>
    sets
      .filter(({ content }) => content === wanted)
      .map(({ name, width, count }) => ({ name, width, count }));
  const summary: ImportSummary = {
    ...{ dataset: chosen.dataset, path: chosen.path, layouts, found },
    ...{
      new: counts.new,
      changed: counts.changed,
      unchanged: Math.max(0, found - counts.new - counts.changed),
      gone: counts.gone,
    },
    ...{ featureSets: setsOf('FEATURES'), patchSets: setsOf('IMAGES'), ...contents },
    problems: problems.map(({ code, severity, path, message }) => ({ code, severity, path, message })),
  };
  if (found > 0) return summary;
  if (source && !chosen.existing && problems.length === 0)
    await catalog.write((db) => deleteSource(db, source));
  return { ...summary, error: nothingFound(chosen, summary) };
}
