import type { Dtype } from '../formats/dtype.js';
import { decodeNumbers, encodeNumbers, type Numbers } from '../formats/numbers.js';

export interface Conversion {
  from: Dtype;
  to: Dtype;
  /** Scales each vector of this many values to length 1. */
  normalizeWidth?: number;
}

/** A vector of zeros has no direction, and stays as it is. */
function normalized(values: Numbers, width: number): Float64Array<ArrayBuffer> {
  const result = new Float64Array(values);
  for (let start = 0; start < result.length; start += width) {
    let squares = 0;
    for (let index = start; index < start + width; index++) squares += result[index]! ** 2;
    const norm = Math.sqrt(squares);
    if (norm !== 0) for (let index = start; index < start + width; index++) result[index]! /= norm;
  }
  return result;
}

export function convert(
  source: Uint8Array,
  { from, to, normalizeWidth }: Conversion,
  target: Uint8Array,
): void {
  const values = decodeNumbers(source, from);
  encodeNumbers(normalizeWidth ? normalized(values, normalizeWidth) : values, to, target);
}
