import { badRequest, SlidebagError } from '../base/errors.js';
import type { Settings } from '../base/settings.js';
import type { LocatedBag } from '../domain/bag-location.js';
import type { StoredTensor } from '../domain/records.js';
import { byteCount, elementCount, type TensorInfo } from '../formats/dtype.js';
import { decodeNumbers, type Numbers } from '../formats/numbers.js';
import { FilePool } from '../storage/file-pool.js';
import { OpenFiles } from '../storage/open-files.js';
import { AnnotatedRows, type Covered } from './annotated-rows.js';
import { type BagView, type TensorView, viewOf } from './bag-view.js';
import type { Delivery, OutgoingTensor } from './delivery.js';
import { computedTensor, entityTag, npyBody, pump, safetensorsBody } from './delivery.js';
import type { BagOptions } from './options.js';
import type { ReadTasks } from './read-worker.js';
import { seeded, Selection, selectsRows } from './selection.js';
import { blockCapacity, partPieces, selectedRuns } from './tensor-blocks.js';
import { type Extents, TensorLocator } from './tensor-locator.js';

/** On network storage these threads mostly wait. All start at once, since starting one under load stalls queries. */
const READ_THREADS = 4;

export interface BagRequest {
  name: string;
  bags: LocatedBag[];
  /** The bags are those of one patient or specimen, even if there is only one. */
  joined: boolean;
  /** Slides that a joined bag leaves out, having no bag in its feature set. */
  slidesWithoutBag?: string[];
  options: BagOptions;
  /** For options that name a class of annotations. */
  covered?: Covered;
  /** Only the places of its bytes are wanted. */
  isForPlan?: boolean;
}

/** Runs `open`, and closes the files if it fails. */
export async function withOpenFiles<Result>(
  open: (files: OpenFiles) => Promise<Result>,
  files = new OpenFiles(),
): Promise<Result> {
  try {
    return await open(files);
  } catch (error) {
    // Closing may hang as the opening did.
    void files.close();
    throw error;
  }
}

function bagIndexAt(offsets: number[], row: number): number {
  return offsets.findLastIndex((offset) => offset <= row);
}

const annotatedRowsOf = ({ options, covered }: BagRequest, view: BagView): AnnotatedRows | undefined =>
  AnnotatedRows.of(options, covered, view.rowCount);

const selectionOf = (request: BagRequest, view: BagView): Selection =>
  Selection.of(
    request.bags.map(({ name }, index) => ({
      name,
      rowCount: view.offsets[index + 1]! - view.offsets[index]!,
    })),
    request.options,
    annotatedRowsOf(request, view)?.filter,
  );

function metadataOf(request: BagRequest, view: BagView): Record<string, string> {
  const { name, bags, joined, slidesWithoutBag, options } = request;
  return {
    name,
    total_rows: String(view.rowCount),
    ...(options.sample !== undefined && { seed: String(options.seed) }),
    ...(joined && {
      slides: JSON.stringify(bags.map((bag) => bag.name)),
      slide_offsets: JSON.stringify(view.offsets),
      slides_without_bag: JSON.stringify(slidesWithoutBag ?? []),
    }),
    ...(view.omitted.length > 0 && { omitted: view.omitted.join() }),
    ...annotatedRowsOf(request, view)?.metadata,
  };
}

/** Turns the locations of bags into bytes. */
export class BagReader {
  readonly readers = new FilePool<ReadTasks>('bags/read-worker.js', {
    minThreads: READ_THREADS,
    maxThreads: READ_THREADS,
  });
  private readonly locator: TensorLocator;

  constructor(settings: Settings) {
    this.locator = new TensorLocator(settings);
  }

  /** The caller closes the delivery's files. */
  deliver(unseeded: BagRequest): Promise<Delivery> {
    const request = { ...unseeded, options: seeded(unseeded.options) };
    const { bags, joined, options } = request;
    const view = viewOf(bags, options, joined);
    const isNpy = options.format === 'npy';
    if (isNpy && view.tensors[0].dtype === 'bfloat16') {
      throw badRequest('The npy format has no bfloat16.', 'Add dtype=float32, or leave out format.');
    }
    return withOpenFiles(async (files) => {
      const tensors = await this.outgoing(request, view, files, (name) => !isNpy || name === 'features');
      const body = isNpy ? npyBody(tensors[0]!) : safetensorsBody(tensors, metadataOf(request, view));
      const identity = [
        metadataOf(request, view),
        bags.map(({ uid }) => uid),
        ...bags.flatMap(({ location }) => location.tensors.flatMap(({ joined }) => joined ?? [])),
        Object.entries(options).sort(),
        ...(request.covered ? [request.covered.identity] : []),
      ];
      return { ...body, files, etag: entityTag(files, identity) };
    }, new OpenFiles(request.isForPlan));
  }

  /** One tensor in memory. `admit` sees its number of values first, and throws to refuse. */
  async values(
    unseeded: BagRequest,
    name: string,
    admit: (count: number) => void,
  ): Promise<TensorInfo & { numbers: Numbers }> {
    const request = { ...unseeded, options: seeded(unseeded.options) };
    const view = viewOf(request.bags, request.options, request.joined);
    const rowShape = view.tensors.find((tensor) => tensor.name === name)?.rowShape ?? [];
    admit(selectionOf(request, view).count * elementCount(rowShape));
    const files = new OpenFiles();
    try {
      const [tensor] = await this.outgoing(request, view, files, (each) => each === name);
      if (!tensor) {
        const names = view.tensors.map((each) => each.name).join(', ');
        throw new SlidebagError(
          'NOT_FOUND',
          `The bag has no tensor "${name}". It has ${names}, and rows when rows are selected.`,
        );
      }
      const bytes = new Uint8Array(byteCount(tensor));
      let filled = 0;
      await pump({ blocks: () => tensor.blocks(), length: bytes.length, files }, (block) => {
        bytes.set(block, filled);
        filled += block.length;
      });
      return { dtype: tensor.dtype, shape: tensor.shape, numbers: decodeNumbers(bytes, tensor.dtype) };
    } finally {
      await files.close();
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.readers.close(), this.locator.close()]);
  }

  private async outgoing(
    request: BagRequest,
    view: BagView,
    files: OpenFiles,
    isWanted: (name: string) => boolean,
  ): Promise<OutgoingTensor[]> {
    const { bags, joined, options } = request;
    const selection = selectionOf(request, view);
    const views = view.tensors.filter(({ name }) => isWanted(name));
    const extents = new Map<StoredTensor, Extents>();
    for (const bag of bags) {
      const stored = views.flatMap(({ parts }) =>
        parts.filter((part) => part.bag === bag).map((part) => part.stored),
      );
      const located = await this.locator.locate(bag.location, stored, files).catch((error: unknown) => {
        throw error instanceof SlidebagError ? error.withFacts({ bag: bag.uid }) : error;
      });
      for (const entry of located) extents.set(...entry);
    }

    const { readers } = this;
    const storedTensor = ({ name, dtype, rowShape, parts }: TensorView): OutgoingTensor => {
      const normalizeWidth = options.normalize && name === 'features' ? rowShape.at(-1) : undefined;
      const conversions = parts.map(({ stored }) => ({ from: stored.dtype, to: dtype, normalizeWidth }));
      // Refuses now what could not be sent once the headers are out.
      conversions.forEach(blockCapacity);
      return {
        name,
        dtype,
        shape: view.isVector ? rowShape : [selection.count, ...rowShape],
        *blocks(passOn) {
          for (const [index, part] of parts.entries())
            yield* partPieces(
              part,
              extents.get(part.stored)!,
              selection,
              conversions[index]!,
              readers,
              passOn,
            );
        },
        stretches: () =>
          parts.map((part, index) => {
            const whole = extents.get(part.stored)!;
            return { ...whole, runs: selectedRuns(part, whole, selection), conversion: conversions[index]! };
          }),
      };
    };

    const computed = [
      selectsRows(options) &&
        !view.isVector &&
        computedTensor('rows', selection.count, (index) => selection.row(index)),
      joined &&
        computedTensor('slide_index', selection.count, (index) =>
          bagIndexAt(view.offsets, selection.row(index)),
        ),
    ].filter((tensor) => tensor !== false);
    const all = [...views.map(storedTensor), ...computed];
    return (annotatedRowsOf(request, view)?.addTo(all, selection) ?? all).filter(({ name }) =>
      isWanted(name),
    );
  }
}
