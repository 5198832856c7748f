/* Plain colour JPEGs, with the same results as sharp and without its set-up. */
import { LIMITS } from '../base/limits.js';
import { fetchRgb, loadOptions, loadVips, type Pointer, type Vips, vipsOptions } from './libvips.js';
import type { Picture } from './slide/slide.js';

/** The pixels hold only until the next call. Undefined for anything else, or a damaged one, which sharp can explain. */
export type JpegDecoder = (bytes: Uint8Array) => { pixels: Uint8Array; shape: number[] } | undefined;

const [SEQUENTIAL, BYTES, NO_METADATA] = [1, 0, 0];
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

function encodeOn(vips: Vips, { pixels, width, height }: Picture, quality: number): Uint8Array | undefined {
  const image = vips.ofPixels(pixels, pixels.length, width, height, 3, BYTES);
  const [saved, length]: [Pointer[], number[]] = [[null], [0]];
  const isSaved =
    image && vips.saveJpeg(image, saved, length, ...vipsOptions({ Q: quality, keep: NO_METADATA })) === 0;
  if (image) vips.release(image);
  if (!isSaved) return void vips.forgetError();
  const bytes = new Uint8Array(Number(length[0]));
  vips.copy(bytes, saved[0], bytes.length);
  vips.free(saved[0]);
  return bytes;
}

/** With the standard Huffman tables, since tables of its own would cost more time than they save bytes. */
export async function encodeJpeg(picture: Picture, quality: number): Promise<Uint8Array> {
  const vips = await loadVips();
  const bytes = vips && encodeOn(vips, picture, quality);
  if (bytes) return bytes;
  const { default: sharp } = await import('sharp');
  const { pixels, width, height } = picture;
  return sharp(pixels, { raw: { width, height, channels: 3 } })
    .jpeg({ quality, optimiseCoding: false })
    .toBuffer();
}
