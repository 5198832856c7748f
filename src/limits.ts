const GiB = 2 ** 30;

/** Every size and nesting limit. docs/safety.md states them. */
export const LIMITS = {
  pickleBytes: 2 * GiB - 1,
  pickleNesting: 100,
  headerBytes: 100_000_000,
  textFileBytes: 500_000_000,
  tensorRank: 8,
  tensorBytes: 1024 * GiB,
  hdf5Links: 16,
  folderDepth: 32,
  patchPixels: 8192 * 8192,
  workerHeapMegabytes: 4096,
  fileReadSeconds: 900,
  pageSize: 10_000,
  rowsPerQuery: 100_000,
  operationsPerQuery: 200,
  queryDepth: 20,
  queryTokens: 100_000,
  filterDepth: 16,
  filterConditions: 500,
  inlineValues: 65_536,
  inlineValuesPerQuery: 2_000_000,
  sampledRows: 1_000_000,
  folds: 1000,
  requestBytes: 8 * 2 ** 20,
} as const;
