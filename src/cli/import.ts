import type { Command } from 'commander';
import type { SourceOptions } from '../ingest/request.js';
import { settingsFromEnvironment } from '../settings.js';
import { JSON_HELP } from './output.js';
import { reportImport, runImport } from './run-import.js';

export interface SourceFlags {
  dataset?: string;
  allow?: string[];
  followSymlinks?: boolean;
}

type ImportFlags = SourceFlags & SourceOptions & { prune?: boolean; strict?: boolean; json?: boolean };

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addSourceFlags(command: Command): Command {
  return command
    .option('--dataset <name>', 'the study to import into (default: the name of the folder)')
    .option('--allow <folder>', 'let links and paths lead into this folder too; may be repeated', repeatable)
    .option('--follow-symlinks', 'follow the symbolic links in the folder wherever they lead');
}

export function addImportCommand(program: Command): void {
  addSourceFlags(program.command('import'))
    .description('index a folder, store or text file in place')
    .argument('<path>', 'what to import')
    .option('--layout <name>', 'read only this layout, in place of recognising it')
    .option('--name <name>', 'a name for the feature set, patch set or cohort')
    .option('--encoding <name>', 'the encoding of text files that are not UTF-8')
    .option('--prune', 'forget files that are gone, in place of marking them missing')
    .option('--strict', 'exit with 1 if there is any problem')
    .option('--json', JSON_HELP)
    .action(async (path: string, { dataset, allow = [], prune, strict, json, ...options }: ImportFlags) => {
      const summary = await runImport(settingsFromEnvironment(), {
        path,
        dataset,
        prune,
        options,
        operatorAllows: allow,
      });
      reportImport(summary, { json, strict });
    });
}
