import { extname } from 'node:path';
import type { Command } from 'commander';
import { counted } from '../../base/collections.js';
import { badRequest } from '../../base/errors.js';
import type { EvaluateRequest } from '../../workflows/evaluate/evaluation.js';
import type { ExportFormat } from '../../workflows/evaluate/export.js';
import type { FrocRequest } from '../../workflows/evaluate/froc/types.js';
import type { Robustness, RobustnessRequest } from '../../workflows/similar/robustness.js';
import {
  choiceOption,
  commaSeparated,
  inDataset,
  levelOption,
  numeric,
  parseFilter,
  parsePart,
  withFilterFlags,
} from '../arguments.js';
import { printLines, printRemark } from '../output.js';
import { type DatasetFlags, inCatalog, show, writeFiles } from '../run-operation.js';
import { remarks } from './samples.js';

type Flags<Request> = DatasetFlags & Omit<Request, 'where' | 'names'> & { where?: string };

interface OutputFlags {
  format?: ExportFormat;
  output?: string;
  force?: boolean;
}

const FORMATS: Record<string, ExportFormat> = {
  '.txt': 'TEXT',
  '.md': 'MARKDOWN',
  '.csv': 'CSV',
  '.json': 'JSON',
};

function formatOf({ json, format, output }: OutputFlags & { json?: boolean }): ExportFormat {
  if (json && output === undefined && (format ?? 'JSON') !== 'JSON')
    throw badRequest('Give --json or --format, not both.');
  const chosen =
    format ?? (output === undefined ? (json ? 'JSON' : 'TEXT') : FORMATS[extname(output).toLowerCase()]);
  if (chosen) return chosen;
  throw badRequest(
    `The name ${output} does not tell the format.`,
    'End it in .md, .csv, .json or .txt, or add --format.',
  );
}

type EvaluateFlags = Flags<EvaluateRequest> &
  OutputFlags &
  Partial<Pick<FrocRequest, 'annotation' | 'rule' | 'threshold' | 'patchLabels' | 'mpp'>> & {
    froc?: boolean;
  };

const FROC_FLAGS = ['annotation', 'rule', 'threshold', 'patchLabels', 'mpp'] as const;
const SAMPLE_FLAGS = ['task', 'snapshot', 'level', 'by', 'against', 'positive', 'classes'] as const;

/** A flag that would be ignored is refused. */
function requireOneKind(flags: EvaluateFlags): void {
  const stray = (flags.froc ? SAMPLE_FLAGS : FROC_FLAGS).find((flag) => flags[flag] !== undefined);
  if (!stray) return;
  const flag = `--${stray.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
  throw flags.froc
    ? badRequest(`${flag} does not go with --froc.`, 'Leave it out.')
    : badRequest(`${flag} is for FROC.`, 'Add --froc.');
}

type Writer = (format: ExportFormat) => string;

async function evaluated(names: string[], request: Omit<EvaluateRequest, 'names'>): Promise<Writer> {
  const { evaluate } = await import('../../workflows/evaluate/evaluate.js');
  const { exported } = await import('../../workflows/evaluate/export.js');
  const evaluations = await inCatalog((catalog) => evaluate(catalog, { ...request, names }));
  return (format) => exported(evaluations, format, names.length > 1);
}

async function withFroc(
  [name, other]: string[],
  { annotation, ...request }: Omit<FrocRequest, 'name' | 'annotation'> & { annotation?: string },
): Promise<Writer> {
  if (annotation === undefined)
    throw badRequest('FROC needs a class.', 'Name one, as in --annotation Tumor.');
  if (other !== undefined) throw badRequest('FROC takes one set of scores.', 'Run it once for each.');
  const { froc } = await import('../../workflows/evaluate/froc/froc.js');
  const { frocExported } = await import('../../workflows/evaluate/froc/report.js');
  const result = await inCatalog((catalog) => froc(catalog, { ...request, annotation, name: name! }));
  return (format) => frocExported(result, format);
}

async function printEvaluation(names: string[], flags: EvaluateFlags): Promise<void> {
  const { json, output, force, where, froc, ...request } = flags;
  const format = formatOf(flags);
  requireOneKind(flags);
  const textIn = await (froc ? withFroc : evaluated)(names, {
    ...request,
    where: await parseFilter('--where', where),
  });
  if (output !== undefined) writeFiles([{ path: output, content: `${textIn(format)}\n` }], force);
  const shown = output === undefined ? format : json ? 'JSON' : 'TEXT';
  // JSON escapes what could steer a terminal.
  if (shown === 'JSON') console.log(textIn(shown));
  else printLines([textIn(shown)]);
  if (output !== undefined) printRemark(`Wrote ${output}.`);
}

function robustnessLines({ featureSet, task, index, chance, verdict, ...counts }: Robustness): string[] {
  const { samples, patients, sites, neighbours, sameClass, sameSite, leftOut } = counts;
  return [
    `"${featureSet}" on "${task}": ${counted(samples, 'vector')} of ${counted(patients, 'patient')} from ${counted(sites, 'site')}, ${counted(neighbours, 'neighbour')} each`,
    `  ${sameClass} neighbours share only the class, and ${sameSite} only the site`,
    `  robustness index ${index === null ? 'undefined' : `${index.toFixed(3)}, by chance ${chance!.toFixed(3)}`}`,
    verdict,
    ...remarks({ leftOut, warnings: [] }),
  ];
}

async function printRobustness({ json, where, ...request }: Flags<RobustnessRequest>): Promise<void> {
  const { robustness } = await import('../../workflows/similar/robustness.js');
  const filter = await parseFilter('--where', where);
  const result = await inCatalog((catalog) => robustness(catalog, { ...request, where: filter }));
  show(json, result, () => robustnessLines(result));
}

export function addEvaluateCommands(program: Command): void {
  withFilterFlags(inDataset(program, 'evaluate', 'score predictions, with intervals that resample patients'))
    .argument('<name...>', 'the predictions; several are set side by side')
    .option('--task <name>', 'a task or an attribute (default: what the predictions record, or label)')
    .option('--split <name>', 'score its test parts (default: what the predictions record)')
    .option('--snapshot <name>', 'take the samples, labels and folds from this snapshot')
    .option('--part <part>', 'score validation in place of test', parsePart)
    .addOption(levelOption('score each by the mean of its predictions'))
    .option('--by <attribute>', 'break the scores down, such as by site or sex')
    .option('--against <name>', 'give the paired difference from these predictions')
    .option('--positive <class>', 'of two classes, the one that is looked for (default: the second)')
    .option('--classes <names>', "what the model's outputs stand for, in their order", commaSeparated)
    .option('--skip-trained', 'leave out patients that the model was trained on')
    .option('--resamples <count>', 'for the intervals (default: 1000)', numeric)
    .option('--seed <number>', 'of the resamples (default: 0)', numeric)
    .addOption(choiceOption('--format <format>', 'how to write it', ['text', 'markdown', 'csv', 'json']))
    .option('--output <file>', 'also write it to a .md, .csv, .json or .txt file')
    .option('--force', 'replace that file')
    .optionsGroup('Lesions:')
    .option('--froc', 'take the name for per-patch scores, and hold them against annotations')
    .option('--annotation <class>', 'the class that draws the lesions')
    .option('--rule <name>', 'stepwise, or monai to interpolate (default: stepwise)')
    .option('--threshold <score>', 'only patches with a higher score are detections (default: all)', numeric)
    .option('--patch-labels <rule>', 'for the patch AUC: a coverage, touch or snuffy (default: any coverage)')
    .option('--mpp <number>', 'the microns per pixel of slides that do not state them', numeric)
    .action(printEvaluation);

  withFilterFlags(
    inDataset(program, 'robustness', 'tell whether embeddings group slides by class or by site'),
  )
    .requiredOption('--feature-set <name>', 'a set with one vector for each slide or patient')
    .option('--task <name>', 'a task or an attribute with classes (default: label)')
    .option('--site-attribute <name>', 'the attribute that holds the site (default: site)')
    .option('--neighbours <count>', 'how many of the nearest count (default: 10)', numeric)
    .action(printRobustness);
}
