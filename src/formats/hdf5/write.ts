import { closeSync, fsyncSync, openSync } from 'node:fs';
import type { Dataset, File } from 'h5wasm/node';
import { messageOf, SlidebagError } from '../../errors.js';
import { elementCount } from '../dtype.js';

const CHUNK_BYTES = 2 ** 20;

export type Hdf5Attributes = Record<string, string | number | undefined>;

type Values = Float32Array | Float64Array | BigInt64Array;

const dtypeOf = (values: Values): string =>
  values instanceof Float32Array ? '<f' : values instanceof Float64Array ? '<d' : '<q';

/** Writes an uncompressed file whose rows can be served without decoding. */
export class Hdf5Writer {
  private readonly datasets = new Map<string, Dataset>();

  private constructor(
    private readonly path: string,
    private readonly file: File,
  ) {}

  static async create(path: string): Promise<Hdf5Writer> {
    const { default: h5wasm } = await import('h5wasm/node');
    (await h5wasm.ready).activate_throwing_error_handler();
    return writing(path, () => new Hdf5Writer(path, new h5wasm.File(path, 'w')));
  }

  put(name: string, values: Values, shape: number[], attributes: Hdf5Attributes = {}): void {
    writing(this.path, () =>
      describe(this.file.create_dataset({ name, shape, data: values, dtype: dtypeOf(values) }), attributes),
    );
  }

  /** Rows go to disk as they come, so memory does not grow with `shape`, which is that of the whole dataset. */
  putRows(name: string, values: Values, firstRow: number, shape: number[]): void {
    const [rows, ...rowShape] = shape as [number, ...number[]];
    const rowLength = elementCount(rowShape);
    writing(this.path, () => {
      if (!this.datasets.has(name)) {
        const chunks = Math.ceil((rows * rowLength * values.BYTES_PER_ELEMENT) / CHUNK_BYTES);
        const empty = { name, data: values.subarray(0, 0), shape: [0, ...rowShape], dtype: dtypeOf(values) };
        const dataset = this.file.create_dataset({
          ...empty,
          maxshape: shape,
          chunks: [Math.ceil(rows / chunks), ...rowShape],
        });
        dataset.resize(shape);
        this.datasets.set(name, dataset);
      }
      this.datasets.get(name)!.write_slice([[firstRow, firstRow + values.length / rowLength]], values);
    });
  }

  /** The bytes are on disk when it returns. */
  finish(attributes: Hdf5Attributes): void {
    writing(this.path, () => {
      describe(this.file, attributes);
      this.file.close();
      const descriptor = openSync(this.path, 'r+');
      try {
        fsyncSync(descriptor);
      } finally {
        closeSync(descriptor);
      }
    });
  }

  abandon(): void {
    try {
      this.file.close();
    } catch {
      // The file is deleted next, whatever state it is in.
    }
  }
}

function describe(target: Pick<File, 'create_attribute'>, attributes: Hdf5Attributes): void {
  for (const [name, value] of Object.entries(attributes)) {
    const dtype = typeof value === 'string' ? undefined : Number.isInteger(value) ? '<i' : '<d';
    if (value !== undefined) target.create_attribute(name, value, undefined, dtype);
  }
}

function writing<Result>(path: string, write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    const cause = /error message = '([^']+)'/.exec(messageOf(error))?.[1] ?? messageOf(error).split('\n')[0];
    throw new SlidebagError(
      'INTERNAL',
      `${path} cannot be written (${cause}). Check the disk of SLIDEBAG_HOME.`,
    );
  }
}
