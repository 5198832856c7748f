/* Every file of rows and columns. Its first row tells whether it is a bag, a list of bags, a benchmark or a label sheet. */
import { unsupported } from '../base/errors.js';
import { type Findings, noFindings } from '../domain/records.js';
import {
  peekFirstRow,
  peekSheet,
  peekZippedName,
  readTable,
  TABLE_EXTENSIONS,
} from '../formats/table/read.js';
import type { Layout, Reading, Unit } from './layout.js';
import { readBenchmark } from './mil/benchmark.js';
import { isInstanceTable } from './mil/instances.js';
import { extensionOf, relativeKey } from './place.js';
import { isBagHeader } from './snuffy/csv-bag.js';
import { isBagListHeader, readBagList, readEmbeddings } from './snuffy/embeddings.js';
import { isTileLabelFile } from './snuffy/tile-labels.js';
import { readGrid } from './table/grid.js';
import { looksLikeTable } from './table/header.js';
import { readLabelSheet } from './table/label-sheet.js';
import type { TableOptions } from './table/options.js';
import { noteAssumedEncoding } from './text-file.js';

type Kind = 'table' | 'mil' | 'bag' | 'bag list';

const OWN_LAYOUTS = ['table', 'snuffy', 'mil'];

const isBenchmarkFile = (path: string): boolean => ['.svm', '.pkl'].includes(extensionOf(path));

const isPacked = (path: string): boolean => ['.gz', '.zip'].includes(extensionOf(path));

const hasTableName = (path: string): boolean =>
  TABLE_EXTENSIONS.includes(extensionOf(path.replace(/\.(gz|zip)$/i, '')));

/** Text, or a file with no extension at all, as Xena gives them. */
const mayBeText = (name: string): boolean => !/\.(?!txt$)[a-z\d]{1,11}$/i.test(name);

/** Its name promises no table, so it was taken for one by what it holds. */
export const isTableByContent = ({ layout, files: [path] }: Unit): boolean =>
  layout === 'table' && !hasTableName(path) && !isBenchmarkFile(path) && extensionOf(path) !== '.txt';

export function kindOfTable(path: string, forced?: string, options: TableOptions = {}): Kind {
  if (forced === 'table' || forced === 'mil') return forced;
  if (isBenchmarkFile(path) || options.bagColumn) return 'mil';
  const firstRow = extensionOf(path).startsWith('.xls') || isPacked(path) ? [] : peekFirstRow(path);
  if (isBagListHeader(firstRow)) return 'bag list';
  if (isBagHeader(firstRow)) return 'bag';
  return isInstanceTable(firstRow) ? 'mil' : 'table';
}

/** A .txt file is a list of case ids, unless it has a header and several columns. */
export function isTableFile(path: string, options: TableOptions = {}): boolean {
  if (hasTableName(path) || isBenchmarkFile(path)) return true;
  const name = extensionOf(path) === '.zip' ? peekZippedName(path) : path.replace(/\.gz$/i, '');
  if (name === undefined) return false;
  return hasTableName(name) || (mayBeText(name) && looksLikeTable(peekSheet(path).lead, options));
}

async function readSheet(path: string, { encoding, table = {} }: Reading): Promise<Findings> {
  if (isTileLabelFile(path))
    throw unsupported('This file labels patches.', 'Import it without --layout, or with its folder.');
  const findings: Findings = { ...noFindings(), layout: 'table' };
  const { sheets, ...decoding } = await readTable(path, encoding);
  noteAssumedEncoding(findings, path, decoding);
  readLabelSheet(findings, path, readGrid(sheets, table), table);
  return { ...findings, metadata: findings.table };
}

export const tables: Layout<{ isAlone: boolean }> = {
  name: 'table',
  answersTo: OWN_LAYOUTS,
  looksFor: [
    "Snuffy's .csv bags and bag lists",
    'a MIL benchmark as .svm, .pkl or a table of instances',
    'a label sheet (.csv, .tsv, .txt or .xlsx, also zipped or gzipped), when it is named itself',
  ],
  plan({ tree, place, forced = '', table }) {
    const paths = tree.take((path) =>
      place.isFile
        ? OWN_LAYOUTS.includes(forced) || isTableFile(path, table)
        : hasTableName(path) || /\.svm$|split\.pkl$/.test(path),
    );
    return paths.map((path) => ({
      layout: 'table',
      key: relativeKey(place, path),
      files: [path],
      context: { isAlone: paths.length === 1 },
    }));
  },

  read({ files: [path], context }, reading) {
    reading.admit(path);
    switch (kindOfTable(path, reading.forced, reading.table)) {
      case 'bag':
        return readEmbeddings(path, reading);
      case 'bag list':
        return readBagList(path);
      case 'mil':
        return readBenchmark(path, context!.isAlone, reading);
      case 'table':
        // A folder holds logs and splits too, which must not become labels unasked.
        return reading.place.isFile
          ? readSheet(path, reading)
          : { ...noFindings(), skipped: 'a table; if it holds labels, import it by name' };
    }
  },
};
