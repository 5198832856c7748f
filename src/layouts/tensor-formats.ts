import { unsupported } from '../base/errors.js';
import type { StoredTensor, TensorFormat } from '../domain/records.js';
import { misnamed } from '../formats/file-kind.js';
import { tryClassicFile } from '../formats/hdf5/classic-file.js';
import { Hdf5File, type LinkGuard } from '../formats/hdf5/file.js';
import { arraysIn } from '../formats/named-arrays.js';
import { npyArrays, npzArrays } from '../formats/numpy-files.js';
import { openSafetensors } from '../formats/safetensors.js';
import { openArrayFile, type TensorFile } from '../formats/tensor-file.js';
import { withParts } from '../formats/tensor-parts.js';
import { loadTorch } from '../formats/torch/load.js';
import { openCasePth, openTileKeys } from './casedataset/tensors.js';
import { extensionOf } from './place.js';

const BY_EXTENSION = new Map<string, TensorFormat>([
  ['.h5', 'hdf5'],
  ['.hdf5', 'hdf5'],
  ['.pt', 'torch'],
  ['.pth', 'torch'],
  ['.pkl', 'torch'],
  ['.pickle', 'torch'],
  ['.npy', 'npy'],
  ['.npz', 'npz'],
  ['.parquet', 'parquet'],
  ['.safetensors', 'safetensors'],
]);

export const formatOf = (path: string): TensorFormat | undefined => BY_EXTENSION.get(extensionOf(path));

/** A format, with what else it takes to read the file the same way again. */
type Reader = TensorFormat | Pick<StoredTensor, 'format' | 'milColumns' | 'joined'>;

async function openTensorFile(reader: Reader, path: string, admitLink: LinkGuard): Promise<TensorFile> {
  const { format, milColumns = {}, joined } = typeof reader === 'string' ? { format: reader } : reader;
  switch (format) {
    case 'hdf5':
      return Hdf5File.open(path, admitLink);
    case 'torch':
      return openArrayFile(path, async (file) => arraysIn(await loadTorch(file)));
    case 'npy':
      return openArrayFile(path, npyArrays);
    case 'npz':
      return openArrayFile(path, npzArrays);
    case 'parquet': {
      const { readParquet } = await import('../formats/parquet.js');
      return openArrayFile(path, async (file) => arraysIn(await readParquet(file)));
    }
    case 'text': {
      const { textArrays } = await import('../formats/text-arrays.js');
      return openArrayFile(path, () => textArrays(path));
    }
    case 'safetensors':
      return openSafetensors(path);
    case 'casedataset-pth':
      return openCasePth(path);
    case 'casedataset-keys':
      return openTileKeys(path, admitLink);
    case 'csv':
      return (await import('./snuffy/csv-bag.js')).openCsvBag(path);
    case 'csv-labels':
      return (await import('./snuffy/csv-bag.js')).openJoinedLabels(path, joined!.runs);
    case 'mil': {
      const { readMilBags } = await import('./mil/instances.js');
      return openArrayFile(
        path,
        async (file) =>
          new Map((await readMilBags(path, file, milColumns)).map(({ name, features }) => [name, features])),
      );
    }
    case 'lmdb':
    case 'folder':
    case 'slide':
      throw unsupported('This holds images, not tensors.');
    case 'asap':
    case 'geojson':
    case 'mask':
      throw unsupported('This holds annotations, not tensors.');
  }
}

export async function withTensorFile<Result>(
  reader: Reader,
  path: string,
  admitLink: LinkGuard,
  use: (file: TensorFile) => Result | Promise<Result>,
): Promise<Result> {
  const file = await openTensorFile(reader, path, admitLink);
  try {
    return await use(withParts(file));
  } finally {
    file.close();
  }
}

/** Like `withTensorFile`, and quicker for an import. `use` may be called twice. */
export async function inspectTensorFile<Result>(
  format: TensorFormat,
  path: string,
  admit: LinkGuard,
  use: (file: TensorFile) => Result | Promise<Result>,
): Promise<Result> {
  admit(path);
  const quick = format === 'hdf5' ? await tryClassicFile(path, (file) => use(withParts(file))) : undefined;
  try {
    return quick ? quick.result : await withTensorFile(format, path, admit, use);
  } catch (failure) {
    throw misnamed(path) ?? failure;
  }
}
