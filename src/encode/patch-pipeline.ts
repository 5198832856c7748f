/* Streams the patches of many slides through one model, in full batches, with a fixed number under way. */
import { withOpenFiles } from '../bags/bag-reader.js';
import { labelsOf, type LocatedBag, type OpenFiles } from '../bags/location.js';
import { folderListing, imagesOf, type PatchRequest } from '../bags/patch-stores.js';
import type { EncodedImage } from '../bags/pixels.js';
import { plainError, SlidebagError } from '../errors.js';
import type { TensorInfo } from '../formats/dtype.js';
import type { Geometry } from '../layouts/geometry.js';
import { badOutput, isAllFinite } from './embed-bags.js';
import { InferenceLost, type Inference } from './inference.js';
import { PREPARING_THREADS, type Embedded } from './model-runner.js';
import type { Draft, Results } from './results.js';
import type { Encoder } from './spec.js';

/** One runs while the others are prepared. */
const BATCHES_UNDER_WAY = PREPARING_THREADS + 1;

export type PatchItem = LocatedBag & { key: string; geometry: Geometry };

interface Slide {
  item: PatchItem;
  count: number;
  files?: OpenFiles;
  request?: Omit<PatchRequest, 'indexes'>;
  draft?: Draft;
  hasEnded?: boolean;
}

/** Consecutive patches of one slide. */
interface Piece {
  slide: Slide;
  first: number;
  images: EncodedImage[];
}

export class PatchPipeline {
  constructor(
    private readonly encoder: Encoder,
    private readonly inference: Inference,
    private readonly results: Results,
    private readonly options: { batchSize: number; device: string; advance: (patches: number) => void },
  ) {}

  async run(items: PatchItem[]): Promise<void> {
    const underWay: { pieces: Piece[]; outcome: Promise<Embedded | Error> }[] = [];
    const finishOldest = async (): Promise<void> => {
      const { pieces, outcome } = underWay.shift()!;
      const embedded = await outcome;
      if (embedded instanceof Error) {
        // With nothing else under way, each slide's share is tried alone, so that only the one at fault fails.
        await Promise.all(underWay.map((batch) => batch.outcome));
        for (const piece of pieces) await this.takeAlone(piece);
      } else await this.take(pieces, embedded);
      await this.results.store();
    };
    for await (const pieces of this.batches(items)) {
      underWay.push({ pieces, outcome: this.embed(pieces) });
      if (underWay.length === BATCHES_UNDER_WAY) await finishOldest();
    }
    while (underWay.length > 0) await finishOldest();
  }

  private embed(pieces: Piece[]): Promise<Embedded | Error> {
    const images = pieces.flatMap((piece) => piece.images);
    return this.inference
      .call('embedImages', { images, spec: this.encoder.image! })
      .catch((error: unknown) => error as Error);
  }

  private async takeAlone(piece: Piece): Promise<void> {
    if (piece.slide.hasEnded) return this.options.advance(piece.images.length);
    // A device that is gone would fail every slide, so that ends the job instead.
    await this.inference.open().catch((error: unknown) => {
      if (!(error instanceof InferenceLost)) throw error;
    });
    const embedded = await this.embed([piece]);
    if (!(embedded instanceof Error)) return this.take([piece], embedded);
    this.options.advance(piece.images.length);
    await this.fail(piece.slide, embedded);
  }

  private async *batches(items: PatchItem[]): AsyncGenerator<Piece[]> {
    const { batchSize, advance } = this.options;
    let [pieces, room]: [Piece[], number] = [[], batchSize];
    for (const item of items) {
      const slide: Slide = { item, count: item.location.tensors[0].shape[0]! };
      let first = 0;
      while (first < slide.count && !slide.hasEnded) {
        const images = await this.read(slide, first, Math.min(room, slide.count - first));
        if (images.length > 0) pieces.push({ slide, first, images });
        [first, room] = [first + images.length, room - images.length];
        if (room > 0) continue;
        yield pieces;
        [pieces, room] = [[], batchSize];
      }
      advance(slide.count - first);
    }
    if (pieces.length > 0) yield pieces;
  }

  private async read(slide: Slide, first: number, count: number): Promise<EncodedImage[]> {
    try {
      slide.request ??= await withOpenFiles(async (files) => {
        const { handle, stamp } = await (slide.files = files).openSource(slide.item.location.files[0]!);
        return { fd: handle.fd, stamp, store: slide.item.location.tensors[0] };
      });
      return imagesOf({
        ...slide.request,
        indexes: Array.from({ length: count }, (_, index) => first + index),
      });
    } catch (error) {
      await this.fail(slide, error);
      return [];
    }
  }

  private async take(pieces: Piece[], { vectors, errors }: Embedded): Promise<void> {
    const width = this.encoder.width!;
    let offset = 0;
    for (const { slide, first, images } of pieces) {
      const [start, end] = [offset, (offset += images.length)];
      this.options.advance(images.length);
      if (slide.hasEnded) continue;
      try {
        const bad = errors.slice(start, end).findIndex(Boolean);
        if (bad >= 0)
          throw new SlidebagError(
            errors[start + bad]!.code,
            `Patch ${first + bad}: ${errors[start + bad]!.message}`,
          );
        const rows = vectors.subarray(start * width, end * width);
        if (!isAllFinite(rows)) throw badOutput(slide.item.name);
        (slide.draft ??= await this.results.draft()).file.putRows('features', rows, first, [
          slide.count,
          width,
        ]);
        if (first + images.length === slide.count) await this.finish(slide);
      } catch (error) {
        await this.fail(slide, error);
      }
    }
  }

  private async finish(slide: Slide): Promise<void> {
    const { item, count, draft, request, files } = slide;
    const { name, key, geometry } = item;
    const tensors: Record<string, TensorInfo> = {
      features: { dtype: 'float32', shape: [count, this.encoder.width!] },
    };
    const add = (tensor: string, values: number[], shape: number[], attributes = {}): void => {
      draft!.file.put(tensor, BigInt64Array.from(values, BigInt), shape, attributes);
      tensors[tensor] = { dtype: 'int64', shape };
    };
    if (request!.store.format === 'folder') {
      const places = folderListing({ ...request!, indexes: [] }).flatMap(({ x, y }) => [x, y]);
      add('coords', places, [count, 2], {
        patch_size: geometry.patchSize?.value,
        unit: geometry.coordinateUnit?.value,
      });
    }
    const labels = labelsOf(request!.store);
    if (labels) add('patch_labels', labels, [count]);
    await files!.verify();
    const provenance = { key, from: [name], device: this.options.device };
    this.results.succeed(draft!, { owner: { level: 'SLIDE', name }, tensors, geometry, provenance });
    slide.hasEnded = true;
    await files!.close();
  }

  private async fail(slide: Slide, error: unknown): Promise<void> {
    slide.hasEnded = true;
    this.results.note({ name: slide.item.name, state: 'FAILED', error: plainError(error) }, slide.draft);
    await slide.files?.close();
  }
}
