import { basename, dirname, extname, join, relative, sep } from 'node:path';

/** Where a source is, and how the things in it are named. */
export interface Place {
  /** The imported folder, or the folder of the imported file. */
  root: string;
  /** What `root` was at the first import. Names come from it, so that moving a source renames nothing. */
  firstRoot: string;
  /** The user named one file, not a folder. */
  isFile: boolean;
  /** The user's name for the feature set, patch set or cohort. */
  name?: string;
}

export const stemOf = (path: string): string => basename(path, extname(path));

export const extensionOf = (path: string): string => extname(path).toLowerCase();

export const relativeKey = (place: Place, path: string): string =>
  relative(place.root, path).replaceAll(sep, '/');

/** The name that a file or folder had at the first import. */
export const firstName = (place: Place, path: string): string =>
  basename(join(place.firstRoot, relative(place.root, path)));

/** A path below the root, or else the bare name of a folder at or above it. */
export function labelOf(place: Place, path: string): string {
  const key = relativeKey(place, path);
  if (/^(\.\.(\/|$))*$/.test(key)) return firstName(place, path) || 'features';
  // A folder beside the root that is named after it, as CaseDataset's _remainder is, moves with it.
  const beside = `../${basename(place.root)}`;
  return key.startsWith(beside)
    ? basename(place.firstRoot) + key.slice(beside.length)
    : key.replace(/^(\.\.\/)+/, '');
}

export const fileLabel = (place: Place, path: string): string =>
  labelOf(place, join(dirname(path), stemOf(path)));

/** The user's name replaces the first part. */
export const setName = (place: Place, first: string, ...rest: (string | undefined)[]): string =>
  [place.name ?? first, ...rest].filter(Boolean).join('/');
