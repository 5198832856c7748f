/*
 * Python values as they come out of a pickle: None is null, bytes are a Uint8Array, lists, tuples and sets
 * are arrays, dicts are Maps in insertion order, and tensors and numeric arrays are NdArrays.
 */

/** A value that its pickle fills in after creating it. */
export abstract class Buildable {
  /** Returns the finished value, which takes this one's place. */
  abstract build(state: unknown): unknown;
}

/** What an allowed global does when the pickle calls it. It never runs Python. */
export type Constructor = (args: unknown[]) => unknown;

export type Globals = ReadonlyMap<string, Constructor | object>;

export const isList = (value: unknown): value is unknown[] => Array.isArray(value);

export const isDict = (value: unknown): value is Map<unknown, unknown> => value instanceof Map;

export const isBytes = (value: unknown): value is Uint8Array => ArrayBuffer.isView(value);
