/*
 * Calls the libvips that sharp has loaded, on the calling thread, and so gets the same pixels. sharp opens its input
 * and sets up a pipeline and a pool of threads for each picture, which for a small one costs more than the decoding.
 */
export type Pointer = unknown;

const SIGNATURES = {
  loadJpeg: 'int vips_jpegload_buffer(const void*, size_t, _Out_ void**, ...)',
  loadTiff: 'int vips_tiffload(const char*, _Out_ void**, ...)',
  ofPixels: 'void* vips_image_new_from_memory(const void*, size_t, int, int, int, int)',
  saveJpeg: 'int vips_jpegsave_buffer(void*, _Out_ void**, _Out_ size_t*, ...)',
  width: 'int vips_image_get_width(void*)',
  height: 'int vips_image_get_height(void*)',
  bands: 'int vips_image_get_bands(void*)',
  interpretation: 'int vips_image_get_interpretation(void*)',
  region: 'void* vips_region_new(void*)',
  fetch: 'void* vips_region_fetch(void*, int, int, int, int, _Out_ size_t*)',
  copy: 'void* memcpy(void*, const void*, size_t)',
  free: 'void g_free(void*)',
  release: 'void g_object_unref(void*)',
  forgetError: 'void vips_error_clear()',
};

export type Vips = Record<keyof typeof SIGNATURES, (...args: unknown[]) => Pointer>;

export interface Area {
  left: number;
  top: number;
  width: number;
  height: number;
}

const FAIL_ON_WARNING = 3;

/** Each with its C type, and a null pointer to end them. */
export const vipsOptions = (options: Record<string, number>): unknown[] => [
  ...Object.entries(options).flatMap(([name, value]) => ['str', name, 'int', value]),
  ...['void*', null],
];

export const loadOptions = (options: Record<string, number>): unknown[] =>
  vipsOptions({ ...options, fail_on: FAIL_ON_WARNING });

/** Fills the start of `target`. False unless the area decodes to three bytes for each pixel. */
export function fetchRgb(vips: Vips, image: Pointer, area: Area, target: Uint8Array): boolean {
  const region = vips.region(image);
  const length = [0];
  const fetched = region && vips.fetch(region, area.left, area.top, area.width, area.height, length);
  if (region) vips.release(region);
  if (!fetched) return false;
  const size = 3 * area.width * area.height;
  const isWhole = Number(length[0]) === size;
  if (isWhole) vips.copy(target, fetched, size);
  vips.free(fetched);
  return isWhole;
}

async function load(): Promise<Vips | undefined> {
  if (process.platform !== 'linux') return undefined;
  try {
    const [{ default: sharp }, { default: koffi }] = await Promise.all([import('sharp'), import('koffi')]);
    // Its cache would keep a pointer to bytes that are ours.
    sharp.cache(false);
    const library = koffi.load(`libvips-cpp.so.${sharp.versions.vips}`);
    const functions = Object.entries(SIGNATURES).map(([name, signature]) => [name, library.func(signature)]);
    return Object.fromEntries(functions) as Vips;
  } catch {
    return undefined;
  }
}

let loading: Promise<Vips | undefined> | undefined;

/** Undefined where that library cannot be reached by its name, which is anywhere but on Linux with sharp's own build. */
export const loadVips = (): Promise<Vips | undefined> => (loading ??= load());
