import type { Command } from 'commander';
import { settingsFromEnvironment } from '../../base/settings.js';
import type { TableOptions } from '../../layouts/table/options.js';
import { tensorOptionsIn } from '../../layouts/tensors/options.js';
import type { SourceOptions } from '../../workflows/import/request.js';
import { commaSeparated, repeatable } from '../arguments.js';
import { JSON_HELP } from '../output.js';
import { reportImport, runImport } from '../run-import.js';

export interface SourceFlags {
  dataset?: string;
  allow?: string[];
  followSymlinks?: boolean;
}

type ImportFlags = SourceFlags &
  Omit<SourceOptions, 'table'> &
  TableOptions & { prune?: boolean; dryRun?: boolean; strict?: boolean; json?: boolean };

const numberOrEmpty = (text: string): number | '' => (text === '' ? '' : Number(text));

export function addSourceFlags(command: Command): Command {
  return command
    .option('--dataset <name>', 'the study to import into (default: the name of the folder)')
    .option('--allow <folder>', 'let links and paths lead into this folder too; may be repeated', repeatable)
    .option('--follow-symlinks', 'follow the symbolic links in the folder wherever they lead');
}

export function addImportCommand(program: Command): void {
  addSourceFlags(program.command('import'))
    .description('index a folder, store, table or text file in place')
    .argument('<path>', 'what to import')
    .option('--layout <name>', 'read only this layout, in place of recognising it')
    .option('--name <name>', 'a name for the feature set, patch set or cohort')
    .option('--encoding <name>', 'the encoding of text files that are not UTF-8')
    .option('--prune', 'forget files that are gone, in place of marking them missing')
    .option('--strict', 'exit with 1 if there is any problem')
    .option('--json', JSON_HELP)
    .option('--dry-run', 'show how it would be understood, and change nothing')
    .optionsGroup('Features:')
    .option('--features-key <name>', 'the tensor or column of features')
    .option(
      '--coords-key <name>',
      'the tensor, the two columns as x,y, or the folder or file of coordinates; or none',
    )
    .option('--ids-key <name>', 'the list, column or file that names the slide of each row; or none')
    .option('--rows <what>', 'what the first axis counts: patches, regions or slides')
    .option('--slide-from <what>', 'what names a slide: file, folder or key')
    .option(
      '--position-columns <count>',
      'how many columns in front of the features are positions',
      numberOrEmpty,
    )
    .option(
      '--layer <index>',
      "the row of each slide's matrix that is its vector; -1 is the last",
      numberOrEmpty,
    )
    .optionsGroup('Places, where the files do not state them:')
    .option('--patch-side <length>', 'the side of a patch: 512px at level 0, 256px@20x or 128um')
    .option('--coords-unit <unit>', 'the unit of the coordinates: px at level 0, 4px, px@20x, um or grid')
    .optionsGroup('Annotations:')
    .option(
      '--merge-groups <class=groups>',
      'make one class of groups, as in Tumor=invasive,dcis; may be repeated',
      repeatable,
    )
    .option(
      '--cut-groups <class=groups>',
      'cut groups out of a class, as in Tumor=necrosis; may be repeated',
      repeatable,
    )
    .optionsGroup('Tables:')
    .option('--columns <names>', 'read only these columns and the ids; * stands for any text', commaSeparated)
    .option('--drop-columns <names>', 'leave these columns out; * stands for any text', commaSeparated)
    .option('--patient-column <name>', 'the column of patient ids; "" for none')
    .option('--specimen-column <name>', 'the column of specimen ids')
    .option('--slide-column <name>', 'the column of slide ids or files')
    .option('--site-column <name>', 'the column that becomes the attribute "site"')
    .option('--text-columns <names>', 'the columns of reports and notes, with commas between', commaSeparated)
    .option('--patient-attributes <names>', 'columns that describe the patient', commaSeparated)
    .option('--specimen-attributes <names>', 'columns that describe the specimen', commaSeparated)
    .option('--slide-attributes <names>', 'columns that describe the slide', commaSeparated)
    .option('--sheet <name>', 'the worksheet')
    .option('--decimal <mark>', 'the decimal mark: . or ,')
    .option('--date-order <order>', 'dmy or mdy')
    .option(
      '--missing <spellings>',
      'what counts as missing, in place of the usual spellings',
      commaSeparated,
    )
    .option('--bag-column <name>', 'in a table of instances, the column of bag ids')
    .option('--label-column <name>', 'in a table of instances, the column of labels')
    .action(async (path: string, flags: ImportFlags) => {
      const {
        dataset,
        allow = [],
        prune,
        dryRun,
        strict,
        json,
        layout,
        name,
        encoding,
        followSymlinks,
        mergeGroups,
        cutGroups,
        ...rest
      } = flags;
      const tensors = tensorOptionsIn(rest);
      const table = Object.fromEntries(Object.entries(rest).filter(([flag]) => !(flag in tensors)));
      const options = { layout, name, encoding, followSymlinks, mergeGroups, cutGroups, table, ...tensors };
      reportImport(
        await runImport(settingsFromEnvironment(), {
          path,
          dataset,
          prune,
          dryRun,
          options,
          operatorAllows: allow,
        }),
        { json, strict },
      );
    });
}
