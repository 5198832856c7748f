/* Decodes a plain colour JPEG on the calling thread, to the same pixels as sharp. */
import { LIMITS } from '../base/limits.js';
import { fetchRgb, loadOptions, loadVips, type Pointer, type Vips } from './libvips.js';

/** The pixels hold only until the next call. Undefined for anything else, or a damaged one, which sharp can explain. */
export type JpegDecoder = (bytes: Uint8Array) => { pixels: Uint8Array; shape: number[] } | undefined;

const SEQUENTIAL = 1;
const OPTIONS = loadOptions({ access: SEQUENTIAL });

function decoderOn(vips: Vips): JpegDecoder {
  let buffer = new Uint8Array(0);

  function pixelsOf(image: Pointer): ReturnType<JpegDecoder> {
    const [height, width] = [vips.height(image), vips.width(image)] as [number, number];
    if (vips.bands(image) !== 3 || height * width > LIMITS.patchPixels) return undefined;
    const size = 3 * height * width;
    if (buffer.length < size) buffer = new Uint8Array(size);
    if (!fetchRgb(vips, image, { left: 0, top: 0, width, height }, buffer)) return undefined;
    return { pixels: buffer.subarray(0, size), shape: [height, width, 3] };
  }

  return (bytes) => {
    if (bytes[0] !== 0xff || bytes[1] !== 0xd8) return undefined;
    const loaded: Pointer[] = [null];
    const image = vips.loadJpeg(bytes, bytes.length, loaded, ...OPTIONS) === 0 ? loaded[0] : undefined;
    const decoded = image ? pixelsOf(image) : undefined;
    if (image) vips.release(image);
    if (!decoded) vips.forgetError();
    return decoded;
  };
}

/** Undefined where libvips cannot be called directly. */
export async function loadJpegDecoder(): Promise<JpegDecoder | undefined> {
  const vips = await loadVips();
  return vips && decoderOn(vips);
}
