import { fetchBlob } from './http';

type Header = Record<string, { dtype?: string; data_offsets?: [number, number] }>;

/** The float64 tensors of an answer, flat and by name. */
export async function fetchTensors(path: string, signal: AbortSignal) {
  const buffer = await (await fetchBlob(path, signal)).arrayBuffer();
  const start = 8 + Number(new DataView(buffer).getBigUint64(0, true));
  const header = JSON.parse(new TextDecoder().decode(buffer.slice(8, start))) as Header;
  const tensors = new Map<string, Float64Array>();
  for (const [name, { dtype, data_offsets: offsets }] of Object.entries(header))
    if (dtype === 'F64' && offsets)
      tensors.set(name, new Float64Array(buffer.slice(start + offsets[0], start + offsets[1])));
  return (name: string) => {
    const values = tensors.get(name);
    if (!values) throw new Error(`The answer to ${path} has no float64 tensor "${name}".`);
    return values;
  };
}
