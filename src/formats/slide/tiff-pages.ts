/* The tags of each page of a TIFF or BigTIFF file, which sharp does not give. */
import { damaged } from '../../base/errors.js';
import type { ByteSource } from '../../storage/byte-source.js';

const TAGS = {
  254: 'subfileType',
  256: 'width',
  257: 'height',
  258: 'bits',
  259: 'compression',
  262: 'photometric',
  270: 'description',
  282: 'pixelsPerUnit',
  277: 'samples',
  296: 'resolutionUnit',
  305: 'software',
  322: 'tileWidth',
  323: 'tileHeight',
  339: 'sampleFormat',
  700: 'xmp',
} as const;
const TEXT_TAGS = ['description', 'software', 'xmp'] as const;
const [PALETTE, SUB_PAGES] = [320, 330];
const MOST_PALETTE_VALUES = 3 * 256;
const [BYTE, TEXT, RATIONAL, UNDEFINED] = [1, 2, 5, 7];
const SIZE_OF_TYPE: Record<number, number> = { 3: 2, 4: 4, [RATIONAL]: 8, 13: 4, 16: 8, 18: 8 };
const [MOST_PAGES, MOST_SUB_PAGES, MOST_TAGS] = [1000, 32, 4096];
/** The first page may describe the whole file in XML. */
const [LONGEST_FIRST_TEXT, LONGEST_TEXT] = [4 * 2 ** 20, 65_536];

type TextTag = (typeof TEXT_TAGS)[number];

export type TiffPage = Partial<
  Record<Exclude<(typeof TAGS)[keyof typeof TAGS], TextTag>, number> & Record<TextTag, string>
> & {
  /** Of the first page only. OME-TIFF keeps its pyramid in them. */
  subPages?: TiffPage[];
  /** Of the first page only: all reds, then all greens, then all blues. */
  palette?: number[];
};

/** Undefined for a file that is no TIFF. */
export function tiffPages(file: ByteSource): TiffPage[] | undefined {
  const magic = file.read(0, 4).toString('hex');
  if (!/^(49492[ab]00|4d4d002[ab])$/.test(magic)) return undefined;
  const [isLittle, word] = [magic.startsWith('49'), magic.includes('2b') ? 8 : 4];
  const uint = (position: number, size: number): number => {
    const bytes = [...file.read(position, size)];
    return (isLittle ? bytes.reverse() : bytes).reduce((value, byte) => value * 256 + byte, 0);
  };
  /** Where the values of an entry start: in the entry if they fit there. */
  const placeOf = (entry: number, bytes: number): number =>
    bytes <= word ? entry + 4 + word : uint(entry + 4 + word, word);
  const textAt = (entry: number, longest: number): string | undefined => {
    const [type, count] = [uint(entry + 2, 2), uint(entry + 4, word)];
    if (![BYTE, TEXT, UNDEFINED].includes(type)) return undefined;
    return file.read(placeOf(entry, count), Math.min(count, longest)).toString();
  };
  const numbersAt = (entry: number, most: number): number[] => {
    const [type, count] = [uint(entry + 2, 2), uint(entry + 4, word)];
    const size = SIZE_OF_TYPE[type];
    if (!size) return [];
    return Array.from({ length: Math.min(count, most) }, (_, index) => {
      const at = placeOf(entry, size * count) + index * size;
      return type === RATIONAL ? uint(at, 4) / uint(at + 4, 4) : uint(at, size);
    });
  };

  const [countSize, entrySize] = [word === 8 ? 8 : 2, 4 + 2 * word];
  const malformed = (): Error => damaged('The pages of the TIFF file are malformed');
  const pageAt = (start: number, isFirst: boolean): { page: TiffPage; end: number } => {
    const count = uint(start, countSize);
    if (count > MOST_TAGS) throw malformed();
    const page: Record<string, unknown> = {};
    const end = start + countSize + count * entrySize;
    for (let entry = start + countSize; entry < end; entry += entrySize) {
      const tag = uint(entry, 2);
      const name = TAGS[tag as keyof typeof TAGS];
      if (TEXT_TAGS.includes(name as TextTag))
        page[name] = textAt(entry, isFirst ? LONGEST_FIRST_TEXT : LONGEST_TEXT);
      else if (name) page[name] = numbersAt(entry, 1)[0];
      else if (tag === PALETTE && isFirst) page.palette = numbersAt(entry, MOST_PALETTE_VALUES);
      else if (tag === SUB_PAGES && isFirst)
        page.subPages = numbersAt(entry, MOST_SUB_PAGES).map((at) => pageAt(at, false).page);
    }
    return { page, end };
  };

  const pages: TiffPage[] = [];
  for (let start = uint(word, word); start !== 0;) {
    if (pages.length >= MOST_PAGES) throw malformed();
    const { page, end } = pageAt(start, pages.length === 0);
    pages.push(page);
    start = uint(end, word);
  }
  return pages;
}
