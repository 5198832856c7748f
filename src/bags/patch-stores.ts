/* The patches of one slide, wherever they are kept. It blocks, so it runs in threads and jobs. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { asFileError } from '../errors.js';
import { descriptorSource, withFile, type ByteSource } from '../formats/byte-source.js';
import type { Stamp } from '../formats/file-stamp.js';
import { LmdbReader } from '../formats/lmdb.js';
import { listPatchFiles, type PatchFile } from '../layouts/patch-files.js';
import {
  patchKey,
  requireImage,
  storedPatch,
  type PatchEncoding,
  type StoredPatch,
} from '../layouts/patch-value.js';
import type { StoredTensor } from '../layouts/records.js';
import { fileChanged } from './location.js';
import type { EncodedImage } from './pixels.js';

export interface PatchRequest {
  store: StoredTensor;
  /** The open store or folder, and its stamp. */
  fd: number;
  stamp: Stamp;
  indexes: number[];
}

const LISTINGS_KEPT = 32;
const listings = new Map<string, PatchFile[]>();

export function folderListing({ store: { path, shape }, stamp }: PatchRequest): PatchFile[] {
  const key = `${stamp} ${path}`;
  const files = listings.get(key) ?? listPatchFiles(path);
  if (files.length !== shape[0]) throw fileChanged(path);
  if (listings.size >= LISTINGS_KEPT) listings.clear();
  listings.set(key, files);
  return files;
}

function imageFile(path: string, newestMs = Infinity): ByteSource {
  const { size, mtimeMs } = statSync(path);
  if (mtimeMs > newestMs) throw fileChanged(path);
  return { size, read: (position, length) => withFile(path, (file) => file.read(position, length)) };
}

export function patchesOf(request: PatchRequest): StoredPatch[] {
  const { store, fd, indexes } = request;
  if (store.format === 'folder') {
    const files = folderListing(request);
    return indexes.map((index) => ({
      data: imageFile(join(store.path, files[index]!.name), store.newestMs),
    }));
  }
  const lmdb = new LmdbReader(descriptorSource(fd));
  return indexes.map((index) => {
    const value = lmdb.get(patchKey(store.key, index));
    if (!value) throw new Error(`the key ${patchKey(store.key, index)} is absent`);
    return storedPatch(value);
  });
}

export function fromStore<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw asFileError(error);
  }
}

export const imagesOf = (request: PatchRequest): (EncodedImage & { encoding: PatchEncoding })[] =>
  fromStore(() =>
    patchesOf(request).map(({ data, pixelShape }) => {
      const bytes = new Uint8Array(data.read(0, data.size));
      return { bytes, pixelShape, encoding: pixelShape ? 'pixels' : requireImage(bytes) };
    }),
  );
