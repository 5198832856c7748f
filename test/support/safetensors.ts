import { sha256 } from './files.js';

const DTYPES = {
  F64: ['float64', Float64Array],
  F32: ['float32', Float32Array],
  F16: ['float16', Uint16Array],
  BF16: ['bfloat16', Uint16Array],
  I64: ['int64', BigInt64Array],
  I32: ['int32', Int32Array],
  U8: ['uint8', Uint8Array],
};

/** Views each tensor in place, which throws if one is not aligned. */
export function parseSafetensors(body: ArrayBuffer) {
  const length = Number(new DataView(body).getBigUint64(0, true));
  const { __metadata__: metadata, ...entries } = JSON.parse(Buffer.from(body, 8, length).toString());
  const tensors = {};
  let end = 0;
  for (const [name, { dtype, shape, data_offsets: offsets }] of Object.entries(entries)) {
    const [type, View] = DTYPES[dtype];
    const bytes = Buffer.from(body, 8 + length + offsets[0], offsets[1] - offsets[0]);
    const view = new View(body, bytes.byteOffset, bytes.length / View.BYTES_PER_ELEMENT);
    tensors[name] = {
      dtype: type,
      shape,
      bytes,
      get values() {
        return Array.from(view, Number);
      },
      get rows() {
        const { values } = this;
        const width = values.length / shape[0];
        return Array.from({ length: shape[0] }, (_, row) => values.slice(row * width, (row + 1) * width));
      },
    };
    end = Math.max(end, offsets[1]);
  }
  if (8 + length + end !== body.byteLength) throw new Error('The body is not as long as its header says');
  return { metadata, tensors };
}

export const fingerprints = (tensors) =>
  Object.fromEntries(
    Object.entries(tensors).map(([name, { dtype, shape, bytes }]) => [
      name,
      { dtype, shape, sha256: sha256(bytes) },
    ]),
  );
