import { createHash } from 'node:crypto';
import { sum } from '../base/collections.js';
import { SlidebagError } from '../base/errors.js';
import { byteCount, DTYPES, type TensorInfo } from '../formats/dtype.js';
import { npyHeader } from '../formats/npy.js';
import { encodeNumbers } from '../formats/numbers.js';
import { safetensorsHeader } from '../formats/safetensors.js';
import type { OpenFiles } from '../storage/open-files.js';
import type { Conversion } from './convert.js';
import type { Extents } from './tensor-locator.js';

export const BLOCK_BYTES = 2 ** 20;
/** Holds the 84 patches of a region. */
const LARGE_BLOCK_BYTES = 2 ** 24;
const BLOCKS_IN_FLIGHT = 3;
/** Of each size of buffer. */
const IDLE_BYTES = 96 * 2 ** 20;
/** Raise when the same request for the same file gives other bytes. */
const RESPONSE_VERSION = 1;

/** Produces a piece of a response, in the given shared buffer if it likes. */
export type Block = (buffer: Uint8Array) => Uint8Array | Promise<Uint8Array>;

/** Bytes that go from a file to the client without passing through this process. */
export interface PassedOn {
  length: number;
  /** Settles once a write to the file can no longer change what the client gets. */
  send(): Promise<void>;
}

export type Piece = Block | PassedOn;

/** Undefined for runs that are better copied. */
export type PassOn = (extents: Extents) => PassedOn | undefined;

/** The selected rows that one bag gives a tensor, as they lie in a file. */
export interface Stretch extends Extents {
  conversion: Conversion;
}

export interface OutgoingTensor extends TensorInfo {
  name: string;
  blocks(passOn?: PassOn): Iterable<Piece>;
  /** For a tensor that is stored. */
  stretches?(): Stretch[];
  /** For a vector that is computed. */
  valueAt?: (index: number) => number;
}

/** A response whose length is known before any of it is read. */
export interface Delivery {
  contentType: string;
  etag: string;
  length: number;
  blocks: (passOn?: PassOn) => Iterable<Piece>;
  files: OpenFiles;
  /** Of a body in safetensors, in their order. */
  tensors?: OutgoingTensor[];
  /** Its blocks are given large buffers. */
  isLarge?: boolean;
}

export function entityTag(files: Pick<OpenFiles, 'stamps'>, ...request: unknown[]): string {
  const text = JSON.stringify([RESPONSE_VERSION, files.stamps(), request], (_, value: unknown) =>
    typeof value === 'bigint' ? value.toString() : value,
  );
  return `"${createHash('sha256').update(text).digest('base64url').slice(0, 27)}"`;
}

/** A vector whose values are computed as they are sent. */
export function computedTensor(
  name: string,
  count: number,
  valueAt: (index: number) => number,
  dtype: 'int64' | 'float32' = 'int64',
): OutgoingTensor {
  const step = BLOCK_BYTES / 32;
  return {
    name,
    dtype,
    shape: [count],
    valueAt,
    *blocks() {
      for (let start = 0; start < count; start += step) {
        yield (buffer) => {
          const values = new Float64Array(Math.min(step, count - start)).map((_, index) =>
            valueAt(start + index),
          );
          return encodeNumbers(values, dtype, buffer.subarray(0, DTYPES[dtype].bytes * values.length));
        };
      }
    },
  };
}

type Body = Pick<Delivery, 'contentType' | 'length' | 'blocks' | 'tensors'>;

function body(header: Uint8Array, tensors: OutgoingTensor[]): Body {
  return {
    contentType: 'application/octet-stream',
    length: header.length + sum(tensors.map(byteCount)),
    *blocks(passOn) {
      yield () => header;
      for (const tensor of tensors) yield* tensor.blocks(passOn);
    },
  };
}

export function safetensorsBody(tensors: OutgoingTensor[], metadata: Record<string, string>): Body {
  // Wider types go first, so that every tensor is aligned and a client can view it without a copy.
  const ordered = tensors.toSorted((left, right) => DTYPES[right.dtype].bytes - DTYPES[left.dtype].bytes);
  return { ...body(safetensorsHeader(ordered, metadata), ordered), tensors: ordered };
}

export const npyBody = (tensor: OutgoingTensor): Body => body(npyHeader(tensor), [tensor]);

interface Reading {
  buffer: Uint8Array;
  bytes: Promise<Uint8Array>;
}

const wrongLength = (length: number, sent: number): SlidebagError =>
  new SlidebagError('INTERNAL', `A response of ${length} bytes came to ${sent}.`);

/** Fresh buffers would set off a full garbage collection every few blocks. */
const idle = { usual: [] as Uint8Array[], large: [] as Uint8Array[] };

/**
 * Hands the blocks to `write` in order, reading a few ahead. A buffer is reused once `write` has settled.
 * The last bytes go out only if the files are still unchanged, so a complete body is always a true one.
 */
export async function pump(
  { blocks, length, files, isLarge }: Pick<Delivery, 'blocks' | 'length' | 'files' | 'isLarge'>,
  write: (bytes: Uint8Array) => void | Promise<void>,
  passOn?: PassOn,
): Promise<void> {
  const [idleBuffers, bufferBytes] = isLarge ? [idle.large, LARGE_BLOCK_BYTES] : [idle.usual, BLOCK_BYTES];
  const upcoming = blocks(passOn)[Symbol.iterator]();
  const inFlight: (Reading | PassedOn)[] = [];
  const startNext = (): boolean => {
    const next = upcoming.next();
    if (next.done) return false;
    const piece = next.value;
    if (typeof piece !== 'function') return inFlight.push(piece) > 0;
    const buffer = idleBuffers.pop() ?? new Uint8Array(new SharedArrayBuffer(bufferBytes));
    const bytes = (async () => piece(buffer))();
    // The failure is raised when its turn comes.
    bytes.catch(() => undefined);
    return inFlight.push({ buffer, bytes }) > 0;
  };

  const reuse = (buffer: Uint8Array): void => {
    if (idleBuffers.length * bufferBytes < IDLE_BYTES) idleBuffers.push(buffer);
  };

  let sent = 0;
  try {
    for (;;) {
      while (inFlight.length < BLOCKS_IN_FLIGHT && startNext());
      const [block] = inFlight;
      if (!block) break;
      if ('send' in block) {
        // It must not end a body, which would then be complete before the files are verified.
        if ((sent += block.length) >= length) throw wrongLength(length, sent);
        await block.send();
        inFlight.shift();
        continue;
      }
      const bytes = await block.bytes;
      sent += bytes.length;
      if (sent > length) break;
      if (sent === length) await files.verify();
      await write(bytes);
      inFlight.shift();
      reuse(block.buffer);
    }
  } catch (error) {
    await files.verify();
    throw error;
  } finally {
    // Workers must be done with a descriptor before it is closed and its number is used again.
    // A buffer that is dropped lives until its worker collects garbage, but one whose read failed may still be written to.
    await Promise.allSettled(
      inFlight.flatMap((each) => ('send' in each ? [] : each.bytes.then(() => reuse(each.buffer)))),
    );
  }
  if (sent !== length) throw wrongLength(length, sent);
}
