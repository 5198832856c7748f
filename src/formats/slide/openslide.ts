/* The system's OpenSlide. Its calls block, so they run in threads and jobs. */
import { endianness } from 'node:os';
import { damaged, SlidebagError } from '../../errors.js';
import { plausibleResolution, positive, tiffResolution, type SlideReader } from './slide.js';

const LIBRARIES: Partial<Record<NodeJS.Platform, string[]>> = {
  linux: ['libopenslide.so.1', 'libopenslide.so.0'],
  darwin: ['', '/opt/homebrew/lib/', '/usr/local/lib/'].map((folder) => `${folder}libopenslide.dylib`),
  win32: ['libopenslide-1.dll', 'libopenslide-0.dll'],
};

type Handle = object;

interface OpenSlide {
  open(path: string): Handle | null;
  close(slide: Handle): void;
  error(slide: Handle): string | null;
  property(slide: Handle, name: string): string | null;
  levelCount(slide: Handle): number;
  levelSize(slide: Handle, level: number, width: number[], height: number[]): void;
  downsample(slide: Handle, level: number): number;
  read(slide: Handle, target: Uint32Array, ...xYLevelWidthHeight: number[]): void;
}

const SIGNATURES: Record<keyof OpenSlide, string> = {
  open: 'void* openslide_open(const char*)',
  close: 'void openslide_close(void*)',
  error: 'const char* openslide_get_error(void*)',
  property: 'const char* openslide_get_property_value(void*, const char*)',
  levelCount: 'int32_t openslide_get_level_count(void*)',
  levelSize: 'void openslide_get_level_dimensions(void*, int32_t, _Out_ int64_t*, _Out_ int64_t*)',
  downsample: 'double openslide_get_level_downsample(void*, int32_t)',
  read: 'void openslide_read_region(void*, void*, int64_t, int64_t, int32_t, int64_t, int64_t)',
};

/** GLib cannot be unloaded, which Koffi would do when the last thread that uses it ends. */
function pin(koffi: Pick<typeof import('koffi'), 'load'>, name: string): void {
  const [NOW, NO_DELETE] = [2, 0x1000];
  if (process.platform === 'linux')
    koffi.load('libdl.so.2').func('void* dlopen(const char*, int)')(name, NOW | NO_DELETE);
}

async function load(): Promise<OpenSlide | undefined> {
  const named = process.env.SLIDEBAG_OPENSLIDE;
  if (named === 'none' || endianness() !== 'LE') return undefined;
  const { default: koffi } = await import('koffi');
  for (const name of named ? [named] : (LIBRARIES[process.platform] ?? [])) {
    try {
      const library = koffi.load(name);
      pin(koffi, name);
      const functions = Object.entries(SIGNATURES).map(([key, signature]) => [key, library.func(signature)]);
      return Object.fromEntries(functions) as OpenSlide;
    } catch {
      if (named)
        throw new SlidebagError(
          'NO_OPENSLIDE',
          `SLIDEBAG_OPENSLIDE is "${named}", which cannot be loaded. Name the library's file, or unset it.`,
        );
    }
  }
  return undefined;
}

let loading: Promise<OpenSlide | undefined> | undefined;

export const loadOpenSlide = (): Promise<OpenSlide | undefined> => (loading ??= load());

/** OpenSlide gives premultiplied ARGB. */
function overWhite(argb: Uint32Array, count: number): Uint8Array {
  const pixels = new Uint8Array(3 * count);
  for (let index = 0, at = 0; index < count; index++) {
    const pixel = argb[index]!;
    const white = 255 - (pixel >>> 24);
    pixels[at++] = (pixel >>> 16) + white;
    pixels[at++] = (pixel >>> 8) + white;
    pixels[at++] = pixel + white;
  }
  return pixels;
}

let scratch = new Uint32Array(0);

/** Undefined for a file that is in none of its formats. */
export function openWithOpenSlide(library: OpenSlide, path: string): SlideReader | undefined {
  const slide = library.open(path);
  if (!slide) return undefined;
  const failure = (): Error | undefined => {
    const cause = library.error(slide);
    return cause === null ? undefined : damaged(`OpenSlide cannot read the slide (${cause})`);
  };
  const fault = failure();
  if (fault) {
    library.close(slide);
    throw fault;
  }
  const levels = Array.from({ length: library.levelCount(slide) }, (_, level) => {
    const [width, height] = [[0], [0]];
    library.levelSize(slide, level, width, height);
    return {
      width: Number(width[0]),
      height: Number(height[0]),
      downsample: library.downsample(slide, level),
    };
  });
  const property = (name: string): string | undefined => library.property(slide, name) ?? undefined;
  return {
    info: {
      ...{ levels, width: levels[0]!.width, height: levels[0]!.height },
      micronsPerPixel:
        plausibleResolution(Number(property('openslide.mpp-x'))) ??
        tiffResolution(property('tiff.XResolution'), property('tiff.ResolutionUnit')),
      magnification: positive(property('openslide.objective-power')),
      vendor: property('openslide.vendor'),
    },
    read(level, x, y, { width, height }) {
      if (scratch.length < width * height) scratch = new Uint32Array(width * height);
      library.read(slide, scratch, x, y, level, width, height);
      const error = failure();
      if (error) throw error;
      return overWhite(scratch, width * height);
    },
    close: () => library.close(slide),
  };
}
