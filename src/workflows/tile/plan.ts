/* From a request to the settings of a patch set. All that can be refused is refused here, before any work. */
import { basename, dirname, join, resolve } from 'node:path';
import { rgbPixels } from '../../bags/pixels.js';
import { requireWithin } from '../../base/arguments.js';
import { badRequest, failureOf, SlidebagError } from '../../base/errors.js';
import { Annotations } from '../../catalog/query/annotations.js';
import type { SubjectFilter } from '../../catalog/query/filter-types.js';
import { setsOf } from '../../catalog/query/members.js';
import type { Stains } from '../../domain/records.js';
import type { JobRequest, ValidationTools } from '../../job-kit/job-kind.js';
import { requireSelection } from '../../job-kit/require-selection.js';
import { gridOf, requireSensible } from '../../slides/grid-options.js';
import type { GridSpec } from '../../slides/grid.js';
import { REGION } from '../../slides/patches.js';
import { estimateStains, methodOf, STAIN_METHODS, type StainMethod } from '../../slides/stain.js';
import type { TileSettings } from '../../slides/tile-settings.js';
import { exists, infoIfPresent, readWholeFile } from '../../storage/sources.js';
import { patchSetStore, type TileContext } from './tiles.js';

export interface TileRequest extends JobRequest, Partial<GridSpec> {
  dataset: string;
  cohort?: string;
  where?: SubjectFilter;
  name?: string;
  regions?: boolean;
  /** A folder of files with coordinates, which take the place of a grid. */
  coords?: string;
  /** An image file. */
  stainTarget?: string;
  stainMethod?: StainMethod;
  /** Keeps the patches that this class covers by `minCoverage`, or at all. */
  annotation?: string;
  minCoverage?: number;
  /** For slides that do not state it. */
  mpp?: number;
  force?: boolean;
}

async function stainsIn(path: string, method: StainMethod | undefined): Promise<Stains> {
  let stains;
  try {
    stains = estimateStains((await rgbPixels({ bytes: readWholeFile(path) })).pixels, method);
  } catch (error) {
    throw badRequest(
      `The stain target ${path} cannot be read (${failureOf(error).cause.replace(/\.$/, '')}).`,
      'Name a JPEG, PNG or TIFF image.',
    );
  }
  if (!stains)
    throw badRequest(
      `The stain target ${path} shows too little stained tissue.`,
      'Name an H&E image that is mostly tissue.',
    );
  return stains;
}

/** The grid, or what is given beside a folder of coordinates. */
function placingOf(request: TileRequest): TileSettings {
  const { regions, coords } = request;
  if (regions && (request.patchSize ?? REGION.size) !== REGION.size)
    throw badRequest(`A region has ${REGION.size} px.`, 'Leave the patch size out.');
  const patchSize = regions ? REGION.size : request.patchSize;
  if (coords === undefined) {
    const magnification = request.magnification ?? (regions ? REGION.magnification : undefined);
    return { grid: gridOf({ ...request, patchSize, magnification }) };
  }
  requireSensible(request);
  if (
    (request.step ?? request.tissueThreshold ?? request.whiteThreshold ?? request.blackThreshold) !==
    undefined
  )
    throw badRequest('Coordinates are taken as they are.', 'Leave out the step and the thresholds.');
  return { coords: resolve(coords), given: { patchSize, magnification: request.magnification } };
}

export function validate(request: TileRequest): TileRequest {
  requireWithin('mpp', request.mpp, 0.01, 20);
  requireWithin('The least coverage', request.minCoverage, 0, 1);
  if (request.minCoverage !== undefined && request.annotation === undefined)
    throw badRequest('A least coverage needs a class.', 'Name an annotation.');
  if (request.name?.trim() === '') throw badRequest('The name is empty.', 'Give one, or leave it out.');
  const { stainMethod, stainTarget } = request;
  if (stainMethod !== undefined && !STAIN_METHODS.includes(stainMethod))
    throw badRequest(`The stain method is "${stainMethod}".`, `Use ${STAIN_METHODS.join(' or ')}.`);
  if (stainMethod !== undefined && stainTarget === undefined)
    throw badRequest('A stain method needs an image to normalise to.', 'Name a stain target.');
  placingOf(request);
  return request;
}

async function settingsOf(request: TileRequest): Promise<TileSettings> {
  const { regions, coords, stainTarget, annotation, minCoverage = 0 } = request;
  if (coords !== undefined && !infoIfPresent(coords)?.isFolder)
    throw new SlidebagError(
      'FILE_MISSING',
      `${coords} is not a folder.`,
      'Name the one with a <slide>.h5 of coordinates for each slide.',
    );
  // Stored settings are compared by their digest, so the order of the keys must stay.
  return {
    isRegions: regions || undefined,
    stains: stainTarget === undefined ? undefined : await stainsIn(stainTarget, request.stainMethod),
    ...placingOf(request),
    ...(annotation !== undefined && { within: { annotation: annotation.trim().toLowerCase(), minCoverage } }),
  };
}

/** Gives the patch set that the request writes, unless its name is taken. */
export async function requireInputs(request: TileRequest, tools: ValidationTools): Promise<TileContext> {
  const { db } = tools;
  const dataset = await requireSelection(db, request);
  if (request.annotation !== undefined)
    (await Annotations.of(db, dataset.id)).requireClass(request.annotation);
  const settings = await settingsOf(request);
  const name = request.name?.trim() ?? usualName(settings);
  const context = { dataset, name, settings };
  const source = await patchSetStore(tools.settings.home, context).source(db);
  if (!source && (await setsOf(db, dataset)).some((set) => set.content === 'IMAGES' && set.name === name))
    throw new SlidebagError('NAME_TAKEN', `"${name}" is an imported patch set.`, 'Choose another name.');
  return context;
}

function usualName(settings: TileSettings): string {
  const ofGrid = ({ magnification, patchSize, step }: GridSpec): string =>
    `${magnification}x_${patchSize}px${step === patchSize ? '' : `_${step}px_step`}`;
  const ofFolder = (folder: string): string =>
    `${basename(basename(folder) === 'patches' ? dirname(folder) : folder)}_coords`;
  return [
    'grid' in settings ? ofGrid(settings.grid) : ofFolder(settings.coords),
    settings.isRegions && 'regions',
    settings.stains && methodOf(settings.stains),
    settings.within?.annotation.replace(/[^\p{L}\p{N}]+/gu, '_'),
    settings.within?.minCoverage,
  ]
    .filter(Boolean)
    .join('_');
}

/** TRIDENT adds _patches to the name. The folder may also be the one above patches/. */
export function coordinatesFor(folder: string, slide: string): string {
  const found = [folder, join(folder, 'patches')]
    .flatMap((each) => [join(each, `${slide}.h5`), join(each, `${slide}_patches.h5`)])
    .find((path) => exists(path));
  if (found) return found;
  throw new SlidebagError(
    'FILE_MISSING',
    `${folder} has no ${slide}.h5 or ${slide}_patches.h5.`,
    'Patch the slide, or leave it out.',
  );
}

/** The attribute `mpp` of a slide, which overrules its file. */
export function statedMpp(value: unknown): number | undefined {
  if (value === undefined || (typeof value === 'number' && value > 0)) return value;
  throw new SlidebagError(
    'NO_RESOLUTION',
    `Its attribute mpp is ${JSON.stringify(value)}.`,
    'Correct it to the microns per pixel, such as 0.25.',
  );
}
