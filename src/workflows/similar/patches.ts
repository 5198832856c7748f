/* The patches of one bag that are most like one of them. The bag streams past in blocks, and is never held whole. */
import type { BagReader } from '../../bags/bag-reader.js';
import { pump } from '../../bags/delivery.js';
import type { BagOptions } from '../../bags/options.js';
import { badRequest, SlidebagError } from '../../base/errors.js';
import { WorkerPool } from '../../base/worker-pool.js';
import type { LocatedBag } from '../../domain/bag-location.js';
import { isSingleVector } from '../../domain/feature-bag.js';
import { byteCount, elementCount } from '../../formats/dtype.js';
import type { PatchMatch, PatchTasks } from './patch-worker.js';

/** The cosine of two such vectors is their dot product, and a block holds only whole ones. */
const UNIT_VECTORS: BagOptions = { flatten: true, normalize: 'l2', dtype: 'float32' };

function patchCount({ name, location }: LocatedBag): number {
  const { shape } = location.tensors[0];
  if (isSingleVector(shape))
    throw badRequest(
      `The bag of ${name} is one vector, and has no patches.`,
      'Use the query similar to find slides that are like it.',
    );
  return elementCount(shape.slice(0, -1));
}

export class PatchSearch {
  private readonly pool = new WorkerPool<PatchTasks>('workflows/similar/patch-worker.js', { maxThreads: 2 });

  constructor(private readonly bags: BagReader) {}

  async nearest(bag: LocatedBag, row: number, count: number): Promise<PatchMatch[]> {
    const rows = patchCount(bag);
    if (row < 0 || row >= rows)
      throw badRequest(`The bag of ${bag.name} has no row ${row}.`, `It has ${rows}, counted from 0.`);
    const request = { name: bag.name, bags: [bag], joined: false, options: UNIT_VECTORS };
    const query = await this.vectorAt(bag, row);
    const cosines = new Float64Array(new SharedArrayBuffer(8 * rows));
    const { files, tensors } = await this.bags.deliver(request);
    const features = tensors!.find(({ name }) => name === 'features')!;
    let done = 0;
    const compare = async (block: Uint8Array): Promise<void> => {
      done += await this.pool.run('compare', { block, query, target: cosines.subarray(done) });
    };
    await pump({ files, length: byteCount(features), blocks: () => features.blocks() }, compare).finally(() =>
      files.close(),
    );
    cosines[row] = NaN;
    return this.pool.run('highest', { cosines, count });
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private async vectorAt(bag: LocatedBag, row: number): Promise<Float32Array> {
    const options = { ...UNIT_VECTORS, rows: { start: row, stop: row + 1 } };
    const request = { name: bag.name, bags: [bag], joined: false, options };
    const vector = Float32Array.from((await this.bags.values(request, 'features', () => undefined)).numbers);
    if (!vector.every(Number.isFinite))
      throw new SlidebagError(
        'NON_FINITE',
        `Row ${row} of ${bag.name} holds NaN or infinity.`,
        'Start from another patch.',
      );
    if (!vector.some(Boolean))
      throw badRequest(
        `Row ${row} of ${bag.name} is all zeros, and so has no direction.`,
        'Start from another patch.',
      );
    return vector;
  }
}
