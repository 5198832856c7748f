/* Reads bags from end to end, past the cache, which a check of terabytes would only churn. */
import { createHash } from 'node:crypto';
import { groupBy } from '../base/collections.js';
import { asFileError, plainError, type PlainError } from '../base/errors.js';
import { workerEntry } from '../base/worker-entry.js';
import type { BagLocation } from '../domain/bag-location.js';
import { isSingleVector } from '../domain/feature-bag.js';
import type { StoredTensor } from '../domain/records.js';
import { DTYPES, elementCount, type Dtype } from '../formats/dtype.js';
import { eachBlock, type TensorFile } from '../formats/tensor-file.js';
import { withTensorFile } from '../layouts/tensor-formats.js';
import { refusingLinks, unchangedStamps } from '../storage/unchanged.js';
import { requireAsImported } from './as-imported.js';

const ROWS_NAMED = 1000;

export interface Scan {
  /** SHA-256 of the features' row-major, little-endian bytes. */
  checksum?: string;
  /** The same for its other tensors, by name. */
  aligned?: Record<string, string>;
  /** Where labels were joined to its own: the checksum of those alone. */
  ownLabels?: string;
  /** The first rows that hold NaN or infinity, and how many do. */
  badRows?: number[];
  badRowCount?: number;
  error?: PlainError;
}

/** In the top 16 bits of a value. All set means NaN or infinity. */
const EXPONENT: Partial<Record<Dtype, number>> = {
  float16: 0x7c00,
  bfloat16: 0x7f80,
  float32: 0x7f80,
  float64: 0x7ff0,
};

function checksumOf(file: TensorFile, tensor: StoredTensor): string {
  const hash = createHash('sha256');
  eachBlock(file, tensor, (block) => hash.update(block));
  return hash.digest('hex');
}

function scanFeatures(file: TensorFile, tensor: StoredTensor): Scan {
  const { dtype, shape } = tensor;
  const [mask, step] = [EXPONENT[dtype]!, DTYPES[dtype].bytes / 2];
  const rowLength = elementCount(isSingleVector(shape) ? shape : shape.slice(1));
  const hash = createHash('sha256');
  const badRows: number[] = [];
  let [seen, badRowCount, lastBad] = [0, 0, -1];
  eachBlock(file, tensor, (block) => {
    hash.update(block);
    const aligned = block.byteOffset % 2 ? new Uint8Array(block) : block;
    const words = new Uint16Array(aligned.buffer, aligned.byteOffset, aligned.length / 2);
    for (let at = step - 1; at < words.length; at += step) {
      if ((words[at]! & mask) !== mask) continue;
      const row = Math.floor((seen + Math.floor(at / step)) / rowLength);
      if (row !== lastBad && ++badRowCount <= ROWS_NAMED) badRows.push(row);
      lastBad = row;
    }
    seen += words.length / step;
  });
  return { checksum: hash.digest('hex'), badRows, badRowCount };
}

/** The bags of one file, which is opened once for each format in it. */
async function scanTogether(bags: BagLocation[]): Promise<Scan[]> {
  const scans: Scan[] = bags.map(() => ({ aligned: {} }));
  const tensors = bags.flatMap((bag, index) =>
    bag.tensors.map((tensor, position) => ({ tensor, index, isFeatures: position === 0 })),
  );
  unchangedStamps(bags.flatMap(({ files }) => files));
  for (const same of groupBy(tensors, ({ tensor }) => `${tensor.format} ${tensor.path}`).values()) {
    const { path } = same[0]!.tensor;
    await withTensorFile(same[0]!.tensor, path, refusingLinks(path), (file) => {
      for (const { tensor, index, isFeatures } of same) {
        requireAsImported(file, tensor);
        const scan = scans[index]!;
        if (isFeatures) Object.assign(scan, scanFeatures(file, tensor));
        else scan.aligned![tensor.name] = checksumOf(file, tensor);
        if (tensor.joined?.hasOwn) scan.ownLabels = checksumOf(file, { ...tensor, key: 'own_labels' });
      }
    });
  }
  unchangedStamps(bags.flatMap(({ files }) => files));
  return scans;
}

const tasks = {
  async scan(bags: BagLocation[]): Promise<Scan[]> {
    try {
      return await scanTogether(bags);
    } catch (error) {
      if (bags.length === 1) return [{ error: plainError(asFileError(error)) }];
      const scans = [];
      for (const bag of bags) scans.push(...(await tasks.scan([bag])));
      return scans;
    }
  },
};

export type ScanTasks = typeof tasks;

export default workerEntry(tasks);
