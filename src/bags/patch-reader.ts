import { chunked, groupBy } from '../base/collections.js';
import { SlidebagError } from '../base/errors.js';
import { labelsOf, type LocatedBag } from '../domain/bag-location.js';
import { elementCount, sameShape, shapeText } from '../formats/dtype.js';
import { placeOf } from '../slides/patches.js';
import type { FilePool } from '../storage/file-pool.js';
import type { OpenFiles } from '../storage/open-files.js';
import { AnnotatedRows, type Covered } from './annotated-rows.js';
import { withOpenFiles } from './bag-reader.js';
import type { Delivery, OutgoingTensor } from './delivery.js';
import { BLOCK_BYTES, computedTensor, entityTag, safetensorsBody } from './delivery.js';
import { patchWork } from './file-work.js';
import type { PatchOptions } from './options.js';
import { PatchCutters } from './patch-cutters.js';
import { openStore, type PatchRequest } from './patch-stores.js';
import { loadSharp, rgbPixels } from './pixels.js';
import type { ReadTasks } from './read-worker.js';
import { seeded, Selection, selectsRows } from './selection.js';

type Patch = Awaited<ReturnType<ReadTasks['patches']>>[number];

const PATCHES_IN_A_LOOKUP = 2048;
const ENCODED_PATCHES_IN_A_BLOCK = 64;

function swapRedAndBlue(pixels: Uint8Array): void {
  for (let at = 0; at < pixels.length; at += 3) {
    const red = pixels[at]!;
    pixels[at] = pixels[at + 2]!;
    pixels[at + 2] = red;
  }
}

/** Turns the locations of a slide's patch images into bytes. The caller closes each delivery's files. */
export class PatchReader {
  private readonly cutters = new PatchCutters();

  constructor(private readonly readers: FilePool<ReadTasks>) {}

  deliverOne(bag: LocatedBag, index: number): Promise<Delivery> {
    const count = bag.location.tensors[0].shape[0]!;
    if (!(index >= 0 && index < count)) {
      throw new SlidebagError('NOT_FOUND', `Slide ${bag.name} has ${count} patches, numbered from 0.`);
    }
    return withOpenFiles(async (files) => {
      const [patch] = await this.read('patches', await this.request(bag, files, [index]));
      const image = await imageFile(patch!);
      const contentType = patch!.encoding === 'jpeg' ? 'image/jpeg' : 'image/png';
      return {
        contentType,
        length: image.length,
        blocks: () => [() => image],
        files,
        etag: entityTag(files, bag, index),
      };
    });
  }

  deliverMany(bag: LocatedBag, unseeded: PatchOptions, covered?: Covered): Promise<Delivery> {
    const options = seeded(unseeded);
    const {
      shape: [count = 0, ...patchShape],
      encoding,
    } = bag.location.tensors[0];
    const annotated = AnnotatedRows.of(options, covered, count);
    const selection = Selection.of([{ name: bag.name, rowCount: count }], options, annotated?.filter);
    const indexes = Array.from({ length: selection.count }, (_, index) => selection.row(index));
    const channels = options.decode ?? (encoding === 'pixels' ? 'rgb' : undefined);

    return withOpenFiles(async (files) => {
      const request = await this.request(bag, files, indexes);
      const tensors = channels ? [this.decoded(request, patchShape, channels)] : await this.encoded(request);
      tensors.push(...(await this.placesAndLabels(bag, request)));
      if (selectsRows(options))
        tensors.push(computedTensor('rows', indexes.length, (index) => indexes[index]!));
      const metadata = {
        name: bag.name,
        total_rows: String(count),
        encoding: channels ?? encoding ?? 'jpeg',
        ...(options.sample !== undefined && { seed: String(options.seed) }),
        ...annotated?.metadata,
      };
      const etag = entityTag(
        files,
        bag,
        Object.entries(options).sort(),
        ...(annotated ? [annotated.identity] : []),
      );
      return {
        ...safetensorsBody(annotated?.addTo(tensors, selection) ?? tensors, metadata),
        files,
        etag,
        isLarge: !!request.store.cut,
      };
    });
  }

  close(): Promise<void> {
    return this.cutters.close();
  }

  private read<Task extends 'patches' | 'patchSizes' | 'patchPlaces'>(
    task: Task,
    request: PatchRequest,
  ): Promise<Awaited<ReturnType<ReadTasks[Task]>>> {
    // Sizes and places cost far less than the pixels.
    const count = task === 'patches' ? request.indexes.length : Math.ceil(request.indexes.length / 64);
    return this.readers.run(task, request, patchWork(request, count));
  }

  private async request(
    { location }: LocatedBag,
    files: OpenFiles,
    indexes: number[],
  ): Promise<PatchRequest> {
    const { store, ...opened } = await openStore(location, files);
    return { ...opened, indexes, store: { ...store, labelRuns: undefined } };
  }

  /** Where those are known. */
  private async placesAndLabels({ location }: LocatedBag, request: PatchRequest): Promise<OutgoingTensor[]> {
    const [store] = location.tensors;
    // Finds a rewritten image before the headers go out.
    if (store.format === 'folder') await this.read('patchSizes', request);
    const { indexes } = request;
    const places = await this.read('patchPlaces', request);
    if (!places) return [];
    const coords = {
      ...computedTensor('coords', places.length, (index) => places[index]!),
      shape: [indexes.length, 2],
    };
    const labels = labelsOf(store);
    return labels
      ? [coords, computedTensor('patch_labels', indexes.length, (index) => labels[indexes[index]!]!)]
      : [coords];
  }

  private async encoded(request: PatchRequest): Promise<OutgoingTensor[]> {
    const offsets = [0];
    for (const indexes of chunked(request.indexes, PATCHES_IN_A_LOOKUP)) {
      for (const size of await this.read('patchSizes', { ...request, indexes }))
        offsets.push(offsets.at(-1)! + size);
    }
    const blocks = chunked(request.indexes, ENCODED_PATCHES_IN_A_BLOCK).map((indexes) => async () => {
      const patches = await this.read('patches', { ...request, indexes });
      return Buffer.concat(patches.map(({ bytes }) => bytes));
    });
    return [
      { name: 'images', dtype: 'uint8', shape: [offsets.at(-1)!], blocks: () => blocks },
      computedTensor('offsets', offsets.length, (index) => offsets[index]!),
    ];
  }

  private decoded(request: PatchRequest, patchShape: number[], channels: 'rgb' | 'bgr'): OutgoingTensor {
    const { cut } = request.store;
    // The blocks in flight must reach several cutters, and a region is read whole.
    const perBlock = Math.max(1, Math.floor(((cut ? 8 : 1) * BLOCK_BYTES) / elementCount(patchShape)));
    const groups = cut?.isRegions
      ? [...groupBy(request.indexes, (index) => placeOf(cut, index)).values()]
      : chunked(request.indexes, perBlock);
    const blocks = groups.map((indexes) => async (buffer: Uint8Array) => {
      const some = { ...request, indexes };
      const pixels = await (cut
        ? this.cutPixels(some, patchShape, buffer)
        : this.storedPixels(some, patchShape));
      if (channels === 'bgr') swapRedAndBlue(pixels);
      return pixels;
    });
    return {
      name: 'patches',
      dtype: 'uint8',
      shape: [request.indexes.length, ...patchShape],
      blocks: () => blocks,
    };
  }

  private async cutPixels(
    request: PatchRequest,
    patchShape: number[],
    buffer: Uint8Array,
  ): Promise<Uint8Array> {
    const length = request.indexes.length * elementCount(patchShape);
    const target =
      length <= buffer.length ? buffer.subarray(0, length) : new Uint8Array(new SharedArrayBuffer(length));
    const places = await this.read('patchPlaces', request);
    await this.cutters.cut(request, places!, target);
    return target;
  }

  private async storedPixels(request: PatchRequest, patchShape: number[]): Promise<Uint8Array> {
    const patches = await Promise.all((await this.read('patches', request)).map(rgbPixels));
    const odd = patches.findIndex(({ shape }) => !sameShape(shape, patchShape));
    if (odd < 0) return Buffer.concat(patches.map(({ pixels }) => pixels));
    const shapes = `${shapeText(patches[odd]!.shape)}, and the first has ${shapeText(patchShape)}`;
    throw new SlidebagError(
      'UNSUPPORTED_CONTENT',
      `Patch ${request.indexes[odd]} has shape ${shapes}.`,
      'Leave out decode.',
    );
  }
}

async function imageFile({ bytes, pixelShape }: Patch): Promise<Uint8Array> {
  if (pixelShape) {
    const raw = { height: pixelShape[0]!, width: pixelShape[1]!, channels: 3 } as const;
    return (await loadSharp())(bytes, { raw }).png().toBuffer();
  }
  return bytes;
}
