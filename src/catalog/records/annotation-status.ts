import { SlidebagError } from '../../base/errors.js';
import type { StampedFile } from '../../storage/file-stamp.js';
import { requireUnchanged } from '../../storage/system-calls.js';
import type { Catalog } from '../catalog.js';
import type { AnnotationRow } from '../query/annotations.js';
import { readBag } from './bag-status.js';

/** `read` runs only while the file is the imported one. */
export const readAnnotation = <Result>(
  catalog: Catalog,
  row: AnnotationRow,
  read: (file: StampedFile) => Promise<Result>,
): Promise<Result> =>
  readBag(catalog, row, async ({ location: { files } }) => {
    const verify = (): Promise<unknown> =>
      requireUnchanged(files).catch((error: unknown) => {
        const isChanged = error instanceof SlidebagError && error.code === 'FILE_CHANGED';
        throw isChanged ? new SlidebagError('SOURCE_CHANGED', error.cause, error.remedy) : error;
      });
    await verify();
    return read(files[0]!).finally(verify);
  });
