import { dirname } from 'node:path';
import { SlidebagError } from '../../base/errors.js';
import { featureBag, storedTensor } from '../../domain/feature-bag.js';
import { inferred } from '../../domain/geometry.js';
import { type LabelRun, runsOf, UNLABELLED } from '../../domain/grid-labels.js';
import { slideName } from '../../domain/names.js';
import { attributesJson, type Findings, noFindings } from '../../domain/records.js';
import { decodeNumbers, type Numbers } from '../../formats/numbers.js';
import type { TensorFile } from '../../formats/tensor-file.js';
import { columnKey, peekFirstRow, readTable } from '../../formats/table/read.js';
import type { Reading } from '../layout.js';
import { firstName, labelOf, type Place, setName } from '../place.js';
import { plain } from '../plain.js';
import { readTensorFile } from '../slide-files.js';
import { inspectTensorFile } from '../tensor-formats.js';
import { isPatchName } from '../tensors/words.js';
import { sortingOf } from './folders.js';

const EMBEDDER = /simclr|dino|mae|resnet|vit|adapter|supervised/i;

/** The code writes `<dataset>/<embedder>_<version>`, and the README has the two the other way round. */
function embedderOf(place: Place, top: string): string | undefined {
  return [top, dirname(top)].map((folder) => firstName(place, folder)).find((name) => EMBEDDER.test(name));
}

/** pandas writes a DataFrame's index first, without a header. Where that is text, the rows may be slides. */
async function hasNamedRows(path: string): Promise<boolean> {
  if (peekFirstRow(path)[0] !== '') return false;
  const names = (await readTable(path)).sheets[0]!.lead.slice(1).map(({ cells }) => cells[0]!);
  return names.some((name) => !/^\d*$/.test(name)) && !names.every(isPatchName);
}

function labelsIn(file: TensorFile): LabelRun[] {
  const count = file.info('coords').shape[0]!;
  const valuesOf = (key: string): Numbers => decodeNumbers(file.rows(key, 0, count), 'int64');
  const [positions, labels] = [valuesOf('coords'), file.kind('patch_labels') && valuesOf('patch_labels')];
  return runsOf(
    Array.from({ length: count }, (_, row) => ({
      column: positions[2 * row]!,
      line: positions[2 * row + 1]!,
      label: labels?.[row] ?? UNLABELLED,
    })),
  );
}

export async function readEmbeddings(path: string, reading: Reading): Promise<Findings> {
  const { place, admit } = reading;
  if (await hasNamedRows(path)) return readTensorFile(path, {}, { ...reading, forced: undefined }, [plain]);
  const { top, attributes } = sortingOf(place, dirname(path));
  const owner = { level: 'SLIDE', name: slideName(path) } as const;
  return inspectTensorFile('csv', path, admit, (file) => {
    const [features, ...aligned] = file.list().map((key) => storedTensor({ file, format: 'csv' }, key, key));
    const geometry = { coordinateUnit: file.kind('coords') && inferred('GRID' as const) };
    const set = setName(place, labelOf(place, top));
    return {
      ...noFindings(),
      layout: 'snuffy',
      bags: [
        featureBag({ set, encoder: embedderOf(place, top), owner, features: features!, aligned, geometry }),
      ],
      patchLists: file.kind('coords') && [
        { slide: owner.name, kind: 'BAG_LABELS', content: { runs: labelsIn(file) } },
      ],
      mentions:
        top === dirname(path)
          ? []
          : [{ ...owner, attributes: attributesJson(attributes), hint: true, place: path }],
    };
  });
}

export const isBagListHeader = (cells: string[]): boolean => cells.map(columnKey).join() === '0,label';

/** Its paths are relative to where Snuffy ran, so only their names are used. A label sheet overrules its labels. */
export async function readBagList(path: string): Promise<Findings> {
  const findings: Findings = { ...noFindings(), layout: 'snuffy' };
  (await readTable(path)).sheets[0]!.forEachRow(({ number, cells }) => {
    if (isBagListHeader(cells)) return;
    const [bag = '', label = ''] = cells;
    if (bag === '' || !/^\d+$/.test(label))
      throw new SlidebagError('BAD_ENTRY', `Row ${number} is not a path and a class number.`, 'Correct it.');
    findings.mentions.push({
      level: 'SLIDE',
      name: slideName(bag),
      attributes: attributesJson({ label: Number(label) }),
      hint: true,
      row: number,
      place: `${path} row ${number}`,
    });
  });
  return findings;
}
