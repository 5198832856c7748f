/* Which files are annotations, and of which slide. */
import { basename, join } from 'node:path';
import { slideName } from '../../domain/names.js';
import { withFile } from '../../storage/byte-source.js';
import { listFolder } from '../../storage/sources.js';
import { extensionOf } from '../place.js';
import { startsAsGeoJson } from './geojson.js';

const ENDINGS = {
  asap: /\.xml$/i,
  geojson: /\.geojson(\.gz|\.zip)?$/i,
  // CAMELYON keeps its masks of tissue in background_tissue.
  mask: /([_-]mask|(?<=background_tissue[\\/][^\\/]+)_tissue)(\.ome)?\.tiff?$/i,
};
const PEEKED_BYTES = 4096;
const DEEPEST_FOLDER = 3;

type Format = keyof typeof ENDINGS;

export const formatByName = (path: string): Format | undefined =>
  (Object.keys(ENDINGS) as Format[]).find((format) => ENDINGS[format].test(path));

function holdsGeoJson(path: string): boolean {
  try {
    const start = withFile(path, (file) => file.read(0, Math.min(file.size, PEEKED_BYTES)));
    return startsAsGeoJson(start.toString('latin1').replaceAll('\0', ''));
  } catch {
    // The layout that takes the file reports why it cannot be read.
    return false;
  }
}

export const isAnnotationFile = (path: string, mayOpen = true): boolean =>
  !!formatByName(path) || (extensionOf(path) === '.json' && mayOpen && holdsGeoJson(path));

/** It has annotation files, and beside them at most notes. */
export function isAnnotationFolder(folder: string): boolean {
  let found = false;
  const hasNoOthers = (path: string, depth: number): boolean =>
    listFolder(path).every((entry) => {
      const inner = join(path, entry.name);
      if (/^(\.|__MACOSX|readme|licen[cs]e|thumbs\.db)|\.md$/i.test(entry.name)) return true;
      if (entry.isDirectory()) return depth < DEEPEST_FOLDER && hasNoOthers(inner, depth + 1);
      return (found = isAnnotationFile(inner, entry.isFile()));
    });
  try {
    return hasNoOthers(folder, 0) && found;
  } catch {
    // The import itself reports why the folder cannot be listed.
    return false;
  }
}

/** QuPath names its export after the image: with the slide's extension, and perhaps the series. */
export function slideOf(path: string): string {
  const format = formatByName(path);
  const stem = basename(path.replace(format ? ENDINGS[format] : /\.json$/i, ''));
  return slideName(stem.replace(/[_-]annotations?$/i, '').replace(/(\.[a-z]{3,6}) - .*$/i, '$1'));
}
