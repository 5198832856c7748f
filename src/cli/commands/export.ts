import { type Command, Option } from 'commander';
import { extname } from 'node:path';
import { counted } from '../../base/collections.js';
import { badRequest } from '../../base/errors.js';
import { parseFilter, withDatasetFlag, withFilterFlags } from '../arguments.js';
import { EXIT, JSON_HELP, withProgress } from '../output.js';
import { inCatalog, show, writeFiles } from '../run-operation.js';

const FAILURES_SHOWN = 10;

interface ExportFlags {
  dataset: string;
  cohort?: string;
  where?: string;
  level?: string;
  scores?: string;
  tissue?: boolean;
  top?: string;
  lowest?: boolean;
  grid?: string;
  output: string;
  force?: boolean;
  json?: boolean;
}

async function exportTable({
  dataset,
  cohort,
  level,
  output,
  force,
  json,
  ...flags
}: ExportFlags): Promise<void> {
  const { exportCohort } = await import('../../workflows/export/cohort-table.js');
  const [format, where] = [extname(output).slice(1).toLowerCase(), await parseFilter('--where', flags.where)];
  const { bytes, rows } = await inCatalog(({ db }) =>
    exportCohort(db, { dataset, cohort, level, where, format }),
  );
  writeFiles([{ path: output, content: bytes }], force);
  show(json, { output, rows }, () => [`Wrote ${counted(rows, 'row')} to ${output}`]);
}

async function exportOutlines({ top, lowest, grid, json, ...flags }: ExportFlags): Promise<void> {
  const { exportGeoJson } = await import('../../workflows/viewer/export-geojson.js');
  const { parseGeoJsonOptions } = await import('../../workflows/viewer/picture-options.js');
  if (/\.(geo)?json$/i.test(flags.output))
    throw badRequest(`--output is ${flags.output}, and each slide gets a file of its own.`, 'Name a folder.');
  const where = await parseFilter('--where', flags.where);
  const request = { ...flags, ...parseGeoJsonOptions({ top, lowest, grid }), where };
  const summary = await inCatalog((catalog) =>
    withProgress('slides', (onProgress) => exportGeoJson(catalog, request, onProgress)),
  );
  const { written, failures, output } = summary;
  show(json, summary, () => [
    ...failures
      .slice(0, FAILURES_SHOWN)
      .map(({ name, code, message }) => `  failed ${name}: ${code}: ${message}`),
    ...(failures.length > FAILURES_SHOWN
      ? [`  ${failures.length - FAILURES_SHOWN} more failed. --json lists them all.`]
      : []),
    `Wrote ${counted(written.length, 'file')} to ${output}`,
  ]);
  if (failures.length > 0) process.exitCode = EXIT.failed;
}

export function addExportCommand(program: Command): void {
  withFilterFlags(
    withDatasetFlag(
      program
        .command('export')
        .description('write a cohort as CSV or xlsx, or scores or tissue outlines as GeoJSON'),
    ).requiredOption('--output <file>', 'a .csv or .xlsx file, or for GeoJSON a folder'),
  )
    .addOption(
      new Option('--level <level>', 'what a row is: patient, specimen or slide').conflicts([
        'scores',
        'tissue',
      ]),
    )
    .option('--force', 'replace files that exist')
    .option('--json', JSON_HELP)
    .optionsGroup('GeoJSON for QuPath, as <slide>.geojson:')
    .option('--scores <name>', 'the patches of this set of scores')
    .option('--top <count>', 'only those with the highest scores')
    .option('--lowest', 'with --top, those with the lowest')
    .option('--grid <grid>', 'of scores within regions: 8x8, 4x4, 2x2 or mean (default: 8x8)')
    .addOption(new Option('--tissue', 'the outlines of the tissue').conflicts('scores'))
    .action((flags: ExportFlags) => {
      const { scores, tissue, top, lowest, grid } = flags;
      if (scores === undefined && (top ?? lowest ?? grid) !== undefined)
        throw badRequest('--top, --lowest and --grid choose among scores.', 'Name those with --scores.');
      return scores !== undefined || tissue ? exportOutlines(flags) : exportTable(flags);
    });
}
