import { SlidebagError, unsupported } from '../../base/errors.js';
import { labelFinder, type LabelRun, UNLABELLED } from '../../domain/grid-labels.js';
import { integerArray, MatrixBuilder } from '../../formats/table/matrix.js';
import { columnKey, firstFullRow, readTable, type Sheet } from '../../formats/table/read.js';
import { type NamedArrays, openArrayFile, type TensorFile } from '../../formats/tensor-file.js';

const FEATURE = /^(?:feat(?:ure)?_?)?(\d+)$/;
const EXTRA = ['', 'label', 'position'];

/** Numbered columns, with or without a prefix, and perhaps a label and a position. */
export function isBagHeader(cells: string[]): boolean {
  const numbers = cells
    .map(columnKey)
    .filter((key) => !EXTRA.includes(key))
    .map((key) => Number(FEATURE.exec(key)?.[1]));
  // The last cell may be cut off by a look at the start of the file.
  return (
    numbers.length > 1 &&
    numbers[0]! <= 1 &&
    numbers.slice(0, Math.max(2, numbers.length - 1)).every((number, index) => number === numbers[0]! + index)
  );
}

/** Snuffy writes the two columns even when it has nothing to put in them. */
function wholeOrNothing(name: string, values: number[], width: number, rows: number): NamedArrays {
  if (values.length === 0) return new Map();
  if (values.length === rows * width)
    return new Map([[name, integerArray(values, width === 1 ? [rows] : [rows, width])]]);
  throw new SlidebagError(
    'ROW_COUNT_MISMATCH',
    `The bag has ${rows} rows, and ${name} for ${Math.floor(values.length / width)} of them.`,
    'Extract it again.',
  );
}

interface Rows {
  count: number;
  labels: number[];
  positions: number[];
}

/** The features go to `matrix`. Gives their number too. */
function readRows(sheet: Sheet, matrix?: MatrixBuilder): Rows & { width: number } {
  const header = firstFullRow(sheet);
  const keys = header?.cells.map(columnKey) ?? [];
  const featureColumns = [...keys.keys()].filter((index) => FEATURE.test(keys[index]!));
  if (!header || !isBagHeader(keys) || keys.some((key) => !FEATURE.test(key) && !EXTRA.includes(key))) {
    throw unsupported(
      'The header is not 0,1,2,... with label and position at most.',
      'Remove the other columns.',
    );
  }
  const [labelColumn, positionColumn] = [keys.indexOf('label'), keys.indexOf('position')];
  const [labels, positions] = [[] as number[], [] as number[]];
  let rows = 0;
  sheet.forEachRow(({ number, cells }) => {
    if (number <= header.number) return;
    if (cells.length !== keys.length) {
      throw new SlidebagError(
        'FILE_UNREADABLE',
        `Row ${number} has ${cells.length} cells, and the header has ${keys.length}. The file may be cut short: extract it again.`,
      );
    }
    const place = (): string => `Row ${number}`;
    if (matrix) for (const column of featureColumns) matrix.add(cells[column]!, place);
    if (/^-?\d+([.,]0+)?$/.test(cells[labelColumn] ?? '')) labels.push(parseInt(cells[labelColumn]!));
    // It is a printed tensor, such as "tensor([  5, 228])": column, then row.
    positions.push(...(cells[positionColumn]?.match(/\d+/g)?.slice(0, 2).map(Number) ?? []));
    rows++;
  });
  return { count: rows, labels, positions, width: featureColumns.length };
}

const firstSheet = async (path: string): Promise<Sheet> => (await readTable(path)).sheets[0]!;

export const openCsvBag = (path: string): Promise<TensorFile> =>
  openArrayFile(path, async () => {
    const matrix = new MatrixBuilder();
    const { count, labels, positions, width } = readRows(await firstSheet(path), matrix);
    const features: NamedArrays = new Map([['features', matrix.finish(width)]]);
    return new Map([
      ...features,
      ...wholeOrNothing('coords', positions, 2, count),
      ...wholeOrNothing('patch_labels', labels, 1, count),
    ]);
  });

/** `patch_labels` has a row's own label, or else that of its position. `own_labels` are those in the file. */
export const openJoinedLabels = (path: string, runs: LabelRun[]): Promise<TensorFile> =>
  openArrayFile(path, async () => {
    const { count, labels, positions } = readRows(await firstSheet(path));
    const labelAt = labelFinder(runs);
    const joined = Array.from({ length: count }, (_, row) => {
      const own = labels[row] ?? UNLABELLED;
      return own === UNLABELLED ? labelAt(positions[2 * row]!, positions[2 * row + 1]!) : own;
    });
    return new Map([
      ...wholeOrNothing('patch_labels', joined, 1, count),
      ...wholeOrNothing('own_labels', labels, 1, count),
    ]);
  });
