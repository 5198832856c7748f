import { unsupported } from '../errors.js';
import { tryClassicFile } from '../formats/hdf5/classic-file.js';
import { Hdf5File, type LinkGuard } from '../formats/hdf5/file.js';
import { openNpy } from '../formats/npy.js';
import { openSafetensors } from '../formats/safetensors.js';
import type { TensorFile } from '../formats/tensor-file.js';
import { openTorch } from '../formats/torch/file.js';
import { openCasePth, openTileKeys } from './casedataset/tensors.js';
import { extensionOf } from './place.js';
import type { TensorFormat } from './records.js';

const BY_EXTENSION = new Map<string, TensorFormat>([
  ['.h5', 'hdf5'],
  ['.hdf5', 'hdf5'],
  ['.pt', 'torch'],
  ['.pth', 'torch'],
  ['.npy', 'npy'],
  ['.safetensors', 'safetensors'],
]);

export const formatOf = (path: string): TensorFormat | undefined => BY_EXTENSION.get(extensionOf(path));

async function openTensorFile(format: TensorFormat, path: string, admitLink: LinkGuard): Promise<TensorFile> {
  switch (format) {
    case 'hdf5':
      return Hdf5File.open(path, admitLink);
    case 'torch':
      return openTorch(path);
    case 'npy':
      return openNpy(path);
    case 'safetensors':
      return openSafetensors(path);
    case 'casedataset-pth':
      return openCasePth(path);
    case 'casedataset-keys':
      return openTileKeys(path, admitLink);
    case 'lmdb':
      throw unsupported('An LMDB store holds images, not tensors.');
  }
}

export async function withTensorFile<Result>(
  format: TensorFormat,
  path: string,
  admitLink: LinkGuard,
  use: (file: TensorFile) => Result | Promise<Result>,
): Promise<Result> {
  const file = await openTensorFile(format, path, admitLink);
  try {
    return await use(file);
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
  const quick = format === 'hdf5' ? await tryClassicFile(path, use) : undefined;
  return quick ? quick.result : withTensorFile(format, path, admit, use);
}
