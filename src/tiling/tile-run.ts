/* One tiling job. It stores where the patches are, and copies no pixels. */
import { unchangedStamps, type LocatedBag } from '../bags/location.js';
import { locationOf } from '../catalog/bags.js';
import { madeBags } from '../catalog/made-sets.js';
import { setsOf, slideFilesOf, type Member, type MemberBag } from '../catalog/members.js';
import { groupBy, inParallel, sum } from '../collections.js';
import { digest } from '../digest.js';
import {
  JobLog,
  progressOf,
  summariseItems,
  type ItemsSummary,
  type JobTools,
  type StageCounts,
} from '../encode/job-log.js';
import { cuttingPool, USUAL_THREADS } from '../encode/patch-source.js';
import { discard, isCurrent } from '../encode/results.js';
import { fileNameOf, Shelf, type Entry } from '../encode/shelf.js';
import { badRequest, SlidebagError } from '../errors.js';
import { Study } from '../experiments/study.js';
import { requireAllowed } from '../formats/allowed-folders.js';
import { currentStamp } from '../formats/file-stamp.js';
import { Hdf5Writer } from '../formats/hdf5/write.js';
import { foldersOpenToApi } from '../ingest/choose-source.js';
import { stated } from '../layouts/geometry.js';
import { spoil, warning, type BagRecord } from '../layouts/records.js';
import type { Placed } from '../slides/cut-worker.js';
import { patchStore } from '../slides/patches.js';
import { coordinatesFor, settingsOf, usualName, type TileRequest, type TileSettings } from './plan.js';
import { soleSlideFile, statedMpp } from './slide-files.js';

export interface TileSummary extends ItemsSummary {
  patchSet: StageCounts;
  /** Of all slides that the filter selects. */
  patches: number;
  withoutTissue: string[];
  /** Slides that the filter selects, and that have no slide file. */
  withoutInput: string[];
}

function patchesBag(
  set: string,
  slide: LocatedBag,
  coordsPath: string,
  placed: Placed,
  { isRegions, stains }: TileSettings,
): BagRecord {
  const { coords, patchSize, sizeLevel0, magnification, overlap, resolution } = placed;
  const bag: BagRecord = {
    set: { name: set, content: 'IMAGES', level: isRegions ? 'REGION' : 'PATCH' },
    owner: { level: 'SLIDE', name: slide.name },
    tensors: [
      patchStore(slide.location.files[0]!.path, coords.length / 2, patchSize, {
        coordsPath,
        sizeLevel0,
        isRegions,
        stains,
      }),
    ],
    geometry: {
      ...{
        coordinateUnit: stated('LEVEL0_PIXELS'),
        patchSize: stated(patchSize),
        patchSizeLevel0: stated(sizeLevel0),
      },
      ...{
        magnification: stated(magnification),
        overlap: stated(overlap),
        micronsPerPixel: stated(resolution?.micronsPerPixel),
      },
    },
    condition: 'READY',
    flaws: [],
  };
  if (coords.length === 0)
    spoil(
      bag,
      warning(
        'EMPTY_BAG',
        `No tissue was found on ${slide.name}. Look at its thumbnail, and lower the thresholds or leave it out.`,
      ),
      'EMPTY',
    );
  return bag;
}

/** With TRIDENT's attributes, so that other tools can read the same patches. */
async function writeCoordinates(
  path: string,
  { coords, info, resolution, ...places }: Placed,
): Promise<void> {
  const file = await Hdf5Writer.create(path);
  try {
    file.put('coords', BigInt64Array.from(coords, BigInt), [coords.length / 2, 2], {
      ...{ patch_size: places.patchSize, patch_size_level0: places.sizeLevel0, overlap: places.overlap },
      ...{ target_magnification: places.magnification, level0_magnification: resolution?.magnification },
      ...{ level0_width: info.width, level0_height: info.height },
    });
    file.finish({});
  } catch (error) {
    discard({ path, file });
    throw error;
  }
}

export async function tile(tools: JobTools, jobId: number, request: TileRequest): Promise<TileSummary> {
  const {
    catalog,
    settings: { home },
  } = tools;
  const study = await Study.load(catalog.db, request.dataset);
  const { db, dataset } = study;
  const allowed = request.isOperator ? undefined : await foldersOpenToApi(db, tools.settings);
  const admit = (path: string): void => allowed && requireAllowed(allowed, path);
  const settings = await settingsOf(request, admit);
  const name = request.name?.trim() ?? usualName(settings);
  if (name === '') throw badRequest('The name is empty. Give one, or leave it out.');
  const shelf = Shelf.of(home, dataset, { shelf: 'patches', name, settings });
  const source = await shelf.source(db);
  if (!source && (await setsOf(db, dataset)).some((set) => set.content === 'IMAGES' && set.name === name))
    throw new SlidebagError('NAME_TAKEN', `"${name}" is an imported patch set. Choose another name.`);

  const selected = await study.matching('SLIDE', {
    cohort: request.cohort,
    and: request.where && [request.where],
  });
  const claims = groupBy(
    await slideFilesOf(
      db,
      selected.map(({ id }) => id),
    ),
    ({ ownerId }) => ownerId,
  );
  if (claims.size === 0)
    throw new SlidebagError(
      'NOTHING_FOUND',
      `No selected slide has a slide file. Import their folder: slidebag import FOLDER --dataset ${dataset.name}`,
    );
  const mpps = await study.attribute('mpp').catch((error: unknown) => {
    if (error instanceof SlidebagError && error.code === 'NOT_FOUND') return new Map<number, number>();
    throw error;
  });
  const existing = new Map((source ? await madeBags(db, { source }) : []).map((bag) => [bag.ownerId, bag]));
  const log = new JobLog(catalog, jobId, name);
  const finished = await log.finished();
  const open = selected.filter((slide) => claims.has(slide.id) && !finished.has(slide.name));
  for (const slide of open) log.note(slide.name, 'QUEUED');
  const [pool, advance] = [cuttingPool(), progressOf(tools, open.length)];

  /** Undefined when the earlier result still holds. */
  const entryOf = async (member: Member, own: MemberBag[]): Promise<Entry | undefined> => {
    const slide = await soleSlideFile(db, own);
    const { files } = slide.location;
    const how =
      'grid' in settings
        ? settings
        : { given: settings.given, coordsPath: coordinatesFor(settings.coords, member.name) };
    const coordsStamps = 'coordsPath' in how ? (admit(how.coordsPath), [currentStamp(how.coordsPath)]) : [];
    const resolution = { mpp: statedMpp(study.valuesFrom(mpps, member)[0]), fallbackMpp: request.mpp };
    const key = digest(
      resolution,
      files[0]!.path,
      [...unchangedStamps(files), ...coordsStamps].map((stamp) => stamp.split(':', 2)),
    );
    const before = existing.get(member.id);
    if (before && !request.force && isCurrent(before, key)) return undefined;
    const placed = await pool.run('place', { path: files[0]!.path, ...resolution, ...how });
    unchangedStamps(files);
    const draft = shelf.newPath();
    await writeCoordinates(draft, placed);
    const findings: Entry['findings'] = (path) => ({
      bags: [patchesBag(name, slide, path, placed, settings)],
    });
    return { fileName: fileNameOf(member, '.h5'), draft, others: files, memo: { key }, findings };
  };

  await inParallel(open, USUAL_THREADS, async (slide) => {
    try {
      const entry = await entryOf(slide, claims.get(slide.id)!);
      if (entry) log.succeed(slide.name, [[shelf, entry]]);
      else log.note(slide.name, 'REUSED');
    } catch (error) {
      log.fail(slide.name, error);
    }
    advance();
    await log.store();
  }).finally(() => pool.close());
  await log.store(study);

  const stored = await shelf.source(db);
  const bags = (stored ? await madeBags(db, { source: stored }) : []).filter(({ ownerId }) =>
    claims.has(ownerId),
  );
  const { stages, ...rest } = await summariseItems(db, jobId, [name]);
  return {
    patchSet: stages[0]!,
    patches: sum(bags.map((bag) => locationOf(bag).tensors[0].shape[0]!)),
    withoutTissue: bags
      .filter(({ importedStatus }) => importedStatus === 'EMPTY')
      .map((bag) => bag.name)
      .sort(),
    withoutInput: selected.filter(({ id }) => !claims.has(id)).map((slide) => slide.name),
    ...rest,
  };
}
