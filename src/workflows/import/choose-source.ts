/* Decides which source and dataset an import is about, and which folders it may read. */
import { basename, dirname, resolve } from 'node:path';
import { unique } from '../../base/collections.js';
import { asFileError, badRequest, isAbsence, SlidebagError } from '../../base/errors.js';
import type { Settings } from '../../base/settings.js';
import type { Db } from '../../catalog/db/sql.js';
import { ambiguous, findSource, foldersOpenToApi, grantsOf } from '../../catalog/query/find-source.js';
import { hasAnySet } from '../../catalog/query/members.js';
import { isDerived } from '../../catalog/records/derived-sets.js';
import { hasReadFile } from '../../catalog/records/source-files.js';
import {
  allDatasets,
  allSources,
  type SourceFields,
  type SourceWithDataset,
} from '../../catalog/records/sources.js';
import { parseRules } from '../../domain/annotations.js';
import { isAnnotationFile, isAnnotationFolder } from '../../layouts/annotations/file-names.js';
import { INDEX_FILE } from '../../layouts/casedataset/index-file.js';
import { holdsLabelsOrTexts, isBenchmark, LAYOUT_NAMES } from '../../layouts/index.js';
import { stemOf } from '../../layouts/place.js';
import { validateTensorOptions } from '../../layouts/tensors/options.js';
import { isWithin, realPath, requireAllowed } from '../../storage/allowed-folders.js';
import { infoOf } from '../../storage/sources.js';
import { realPaths, requireAnswering } from '../../storage/system-calls.js';
import type { ImportRequest, SourceOptions } from './request.js';

export interface ChosenSource {
  dataset: string;
  path: string;
  firstRoot: string;
  isFile: boolean;
  options: SourceOptions;
  /** What the operator allowed for this source. */
  granted: string[];
  /** All that this import may read. */
  allowed: string[];
  existing?: SourceWithDataset;
  /** Earlier sources inside this folder, which it takes over. */
  absorbed: SourceWithDataset[];
  /** The file that was asked for, where that lies within the source. */
  askedFile?: string;
}

const optionsOf = (source: SourceWithDataset): SourceOptions => JSON.parse(source.options) as SourceOptions;

export const fieldsOf = ({ path, firstRoot, isFile, options, granted }: ChosenSource): SourceFields => ({
  ...{ path, firstRoot, isFile },
  options: JSON.stringify(options),
  allowed: JSON.stringify(unique(granted)),
});

const withoutNulls = <Fields extends object>(fields: Fields): Fields =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value != null)) as Fields;

/** What was given before stays, unless it is given anew. An empty value takes it back. */
function merged(earlier: SourceOptions, given: SourceOptions): SourceOptions {
  const options = { ...earlier, ...given, table: { ...earlier.table, ...given.table } };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== ''));
}

function validated(request: ImportRequest): SourceOptions {
  const options = withoutNulls({ ...request.options, table: withoutNulls(request.options?.table ?? {}) });
  const { decimal = '.', dateOrder = 'dmy' } = options.table;
  if (!['.', ','].includes(decimal)) throw badRequest('The decimal mark is "." or ",".');
  if (!['dmy', 'mdy'].includes(dateOrder)) throw badRequest('The date order is dmy or mdy.');
  validateTensorOptions(options);
  [options.mergeGroups, options.cutGroups].forEach((rules) => parseRules(rules));
  for (const [what, value] of Object.entries({
    path: request.path,
    dataset: request.dataset,
  })) {
    if (value?.trim() === '' || value?.includes('\0'))
      throw badRequest(`The ${what} is empty or malformed.`, 'Give one as text.');
  }
  if (options.layout && !LAYOUT_NAMES.includes(options.layout)) {
    throw badRequest(
      `"${options.layout}" is not a layout.`,
      `Use one of ${LAYOUT_NAMES.join(', ')}, or "" to recognise it.`,
    );
  }
  return options;
}

/** Undefined when nothing is there. */
function isFileAt(path: string): boolean | undefined {
  try {
    return !infoOf(path).isFolder;
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw asFileError(error);
  }
}

/**
 * Features start a dataset named after their folder, so that two studies never mix by accident. Labels,
 * reports and annotations join the only dataset, whether they come before or after the features.
 */
async function defaultDataset(db: Db, path: string, isFile: boolean): Promise<string> {
  const names = (await allDatasets(db)).map(({ name }) => name);
  const isAnnotation = isFile ? holdsLabelsOrTexts(path) || isAnnotationFile(path) : isAnnotationFolder(path);
  if (isAnnotation && names.length > 1)
    throw badRequest(`Say with --dataset which study this is for: ${names.join(', ')}.`);
  if (names.length === 1 && (isAnnotation || !(await hasAnySet(db)))) return names[0]!;
  const folder = isFile ? dirname(path) : path;
  // The bags of every benchmark are numbered alike, so each is a study of its own.
  const name = (isFile && isBenchmark(path) ? stemOf(path) : basename(folder)) || 'default';
  const related = (await allSources(db)).find((source) =>
    isFile ? source.dataset.name === name && dirname(source.path) === folder : isWithin(path, source.path),
  );
  if (related) return related.dataset.name;
  return [name, `${basename(dirname(folder))}/${name}`].find((each) => !names.includes(each)) ?? folder;
}

/** The source at the path, or the one around it: a file must not enter a dataset twice. */
async function coveringSource(
  db: Db,
  path: string,
  sources: SourceWithDataset[],
  realRoots: Map<string, string>,
): Promise<SourceWithDataset | undefined> {
  const real = realPath(path);
  const exact = sources.filter((source) => realRoots.get(source.path) === real);
  const encloses = ({ path: root }: SourceWithDataset): boolean =>
    isWithin(root, path) || isWithin(`${root}_remainder`, path) || isWithin(realRoots.get(root)!, real);
  const around = [];
  for (const source of exact.length > 0 ? [] : sources.filter(encloses)) {
    // A scan of a folder passes over labels and reports whose names do not give them away.
    if (!holdsLabelsOrTexts(path) || (await hasReadFile(db, source, path))) around.push(source);
  }
  const found = [...exact, ...around];
  if (unique(found.map(({ datasetId }) => datasetId)).length > 1) throw ambiguous(path, found);
  return found[0];
}

export async function chooseSource(
  db: Db,
  settings: Settings,
  request: ImportRequest,
): Promise<ChosenSource> {
  const given = validated(request);
  // An index stands for its batch folder.
  const asked =
    basename(request.path) === INDEX_FILE ? dirname(resolve(request.path)) : resolve(request.path);
  await requireAnswering([asked]);
  const openToApi = request.operatorAllows ? [] : await foldersOpenToApi(db, settings);
  if (!request.operatorAllows) requireAllowed(openToApi, asked);

  const sources = (await allSources(db)).filter(
    ({ dataset }) => (request.dataset ?? dataset.name) === dataset.name,
  );
  const realRoots = await realPaths(sources.map((source) => source.path));
  const existing = request.moving
    ? await findSource(db, request.moving)
    : await coveringSource(db, asked, sources, realRoots);
  if (existing && isDerived(existing)) {
    const { dataset, firstRoot, path } = existing;
    return {
      dataset: dataset.name,
      path: request.moving ? asked : path,
      firstRoot,
      existing,
      isFile: false,
      options: {},
      granted: [],
      allowed: [],
      absorbed: [],
    };
  }
  const path = existing && !request.moving ? existing.path : asked;
  const isInside = realPath(path) !== realPath(asked);
  if (isInside && (given.name ?? given.layout) !== undefined) {
    throw badRequest(
      `${asked} is part of the source ${path}, so it cannot have a name or layout of its own.`,
      'Import it into another --dataset, or remove that source and import its parts one by one.',
    );
  }
  const isFile = isFileAt(path) ?? (request.moving ? undefined : existing?.isFile);
  if (isFile === undefined || (isInside && isFileAt(asked) === undefined)) {
    throw new SlidebagError(
      'FILE_MISSING',
      `${asked} is not there.`,
      'Check the path, and that its disk is mounted.',
    );
  }

  const dataset = existing?.dataset.name ?? request.dataset ?? (await defaultDataset(db, path, isFile));
  const others = sources.filter((source) => source.dataset.name === dataset && source.id !== existing?.id);
  const absorbed = others.filter(
    (source) =>
      isWithin(realPath(path), realRoots.get(source.path)!) &&
      !holdsLabelsOrTexts(source.path) &&
      !isDerived(source),
  );
  const obstacle = absorbed.find(
    (source) => request.moving ?? optionsOf(source).name ?? optionsOf(source).layout,
  );
  if (obstacle) {
    throw badRequest(
      `${obstacle.path} is a source of its own within ${path}.`,
      'Remove it first, or import the other folders one by one.',
    );
  }

  const granted = [existing ?? [], absorbed].flat().flatMap(grantsOf);
  if (request.operatorAllows) granted.push(...[path, ...request.operatorAllows].map(realPath));
  const inherited = absorbed.some((source) => optionsOf(source).followSymlinks)
    ? { followSymlinks: true }
    : {};
  return {
    ...{ dataset, path, isFile, existing, absorbed, granted },
    askedFile: isInside && isFileAt(asked) ? asked : undefined,
    firstRoot: existing?.firstRoot ?? (isFile ? dirname(path) : path),
    options: merged({ ...inherited, ...(existing && optionsOf(existing)) }, given),
    allowed: [...granted, ...openToApi, ...(await realPaths(settings.allowedFolders)).values()],
  };
}
