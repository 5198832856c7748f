const scratch = new Float32Array(1);
const scratchBits = new Uint32Array(scratch.buffer);

let halfTable: Uint32Array | undefined;

/** The float32 bits of every float16. Bits, not numbers, so that NaN payloads survive. */
export function float16Table(): Uint32Array {
  halfTable ??= Uint32Array.from({ length: 0x10000 }, (_, half) => {
    const sign = (half & 0x8000) << 16;
    const exponent = (half >> 10) & 0x1f;
    const fraction = half & 0x3ff;
    if (exponent === 0x1f) return sign | 0x7f800000 | (fraction << 13);
    if (exponent > 0) return sign | ((exponent + 112) << 23) | (fraction << 13);
    scratch[0] = fraction * 2 ** -24;
    return sign | scratchBits[0]!;
  });
  return halfTable;
}

function shiftToNearestEven(value: number, shift: number): number {
  return (value + (1 << (shift - 1)) - 1 + ((value >>> shift) & 1)) >>> shift;
}

export function float16FromBits(bits: number): number {
  const sign = (bits >>> 16) & 0x8000;
  const magnitude = bits & 0x7fffffff;
  if (magnitude > 0x7f800000) return sign | 0x7e00;
  if (magnitude >= 0x477ff000) return sign | 0x7c00;
  if (magnitude >= 0x38800000) return sign | shiftToNearestEven(magnitude - 0x38000000, 13);
  if (magnitude < 0x33000000) return sign;
  return sign | shiftToNearestEven((magnitude & 0x7fffff) | 0x800000, 126 - (magnitude >>> 23));
}

export function bfloat16FromBits(bits: number): number {
  return (bits & 0x7fffffff) > 0x7f800000 ? 0x7fc0 : shiftToNearestEven(bits, 16);
}

/** Narrows a double to float32 by rounding to odd, so that a second rounding gives the once-rounded result. */
export function float32BitsRoundedToOdd(value: number): number {
  scratch[0] = value;
  const bits = scratchBits[0]!;
  if (scratch[0] === value || bits & 1 || Number.isNaN(value)) return bits;
  return Math.abs(scratch[0]) > Math.abs(value) ? bits - 1 : bits + 1;
}
