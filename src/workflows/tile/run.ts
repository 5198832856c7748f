/* One tiling job. */
import { groupBy, sum } from '../../base/collections.js';
import { digest } from '../../base/digest.js';
import { SlidebagError } from '../../base/errors.js';
import { Annotations } from '../../catalog/query/annotations.js';
import { readAnnotation } from '../../catalog/records/annotation-status.js';
import type { Member } from '../../catalog/query/members.js';
import { slideFilesOf } from '../../catalog/query/members.js';
import { Study } from '../../catalog/query/study.js';
import { locationOf, servable } from '../../catalog/records/bags.js';
import type { DerivedBag } from '../../catalog/records/derived-sets.js';
import { derivedBags } from '../../catalog/records/derived-sets.js';
import { itemsOf } from '../../catalog/records/job-items.js';
import { soleSlideFile } from '../../catalog/records/slide-files.js';
import type { LocatedBag } from '../../domain/bag-location.js';
import { foldersOpenTo, requireOpen } from '../../job-kit/allowed-paths.js';
import type { JobTools } from '../../job-kit/job-kind.js';
import { isCurrent } from '../../job-kit/reuse.js';
import { type Planned, REUSED, runStage } from '../../job-kit/stage.js';
import type { ItemsSummary, StageCounts } from '../../job-kit/summary.js';
import { summariseItems } from '../../job-kit/summary.js';
import type { ClassInFile } from '../../slides/annotations/area.js';
import { REGION } from '../../slides/patches.js';
import { currentStamp, portableVersion } from '../../storage/file-stamp.js';
import { unchangedStamps } from '../../storage/unchanged.js';
import { coordinatesFor, requireInputs, statedMpp, type TileRequest } from './plan.js';
import { patchSetStore, tiles, type TileWork } from './tiles.js';

export interface TileSummary extends ItemsSummary {
  patchSet: StageCounts;
  /** Of all slides that the filter selects. */
  patches: number;
  regions?: number;
  withoutTissue: string[];
  /** Slides that the filter selects, and that have no slide file. */
  withoutInput: string[];
  /** Where patches are kept to a class: the slides that have no file for it. */
  withoutAnnotations?: string[];
}

export async function tile(request: TileRequest, tools: JobTools): Promise<TileSummary> {
  const { db } = tools.catalog;
  const context = await requireInputs(request, { db, settings: tools.settings });
  const { dataset, name, settings } = context;
  const allowed = await foldersOpenTo(request, { db, settings: tools.settings });
  const store = patchSetStore(tools.settings.home, context);
  const storedBags = async (): Promise<DerivedBag[]> => {
    const source = await store.source(db);
    return source ? derivedBags(db, { source }) : [];
  };

  const study = await Study.load(db, dataset.name);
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
      'No selected slide has a slide file.',
      `Import their folder: slidebag import FOLDER --dataset ${dataset.name}`,
    );
  const mpps = await study.attributeIfAny('mpp');
  const existing = new Map((await storedBags()).map((bag) => [bag.ownerId, bag]));
  const { within } = settings;
  const annotations = within && (await Annotations.of(db, dataset.id));
  const classOf = async ({ id }: Member): Promise<{ wanted?: ClassInFile; file?: LocatedBag }> => {
    const [{ row, wanted } = {}] = (await annotations?.ofSlides(db, [id], within!.annotation)) ?? [];
    if (!row) return {};
    await readAnnotation(tools.catalog, row, () => Promise.resolve());
    return { wanted, file: await servable(db, row) };
  };
  const plan = async (member: Member): Promise<Planned<TileWork>> => {
    const slide = await servable(db, soleSlideFile(claims.get(member.id)!));
    const { files } = slide.location;
    const stamps = unchangedStamps(files);
    const how =
      'grid' in settings
        ? { grid: settings.grid }
        : { given: settings.given, coordsPath: coordinatesFor(settings.coords, member.name) };
    requireOpen(allowed, [how.coordsPath]);
    if (how.coordsPath) stamps.push(currentStamp(how.coordsPath));
    const { wanted, file: annotation } = await classOf(member);
    stamps.push(...unchangedStamps(annotation?.location.files ?? []));
    const placing = {
      path: files[0]!.path,
      mpp: statedMpp(study.valuesFrom(mpps, member)[0]),
      fallbackMpp: request.mpp,
      ...how,
      ...(within && { within: { wanted, minCoverage: within.minCoverage } }),
    };
    const key = digest(placing, stamps.map(portableVersion));
    const before = existing.get(member.id);
    return before && !request.force && isCurrent(before, key)
      ? REUSED
      : { ...slide, key, placing, annotation };
  };
  const annotated = within && new Set(annotations!.lookedAt(within.annotation).map(({ ownerId }) => ownerId));
  // One that was tiled before its file went must lose its patches.
  const hasInput = ({ id }: Member): boolean =>
    claims.has(id) && (!annotated || annotated.has(id) || existing.has(id));
  const subjects = selected.filter(hasInput);
  await runStage(tools, {
    name,
    subjects,
    inputsOf: ({ id }) => claims.get(id)!,
    plan,
    handler: tiles,
    context,
    dataset,
  });

  const bags = (await storedBags()).filter(({ ownerId }) => claims.has(ownerId));
  const patches = sum(bags.map((bag) => locationOf(bag).tensors[0].shape[0]!));
  const { stages, ...rest } = summariseItems(await itemsOf(db, tools.jobId), [name]);
  return {
    patchSet: stages[0]!,
    patches,
    regions: settings.isRegions ? patches / REGION.patches : undefined,
    withoutTissue: bags
      .filter(({ importedStatus }) => importedStatus === 'EMPTY')
      .map((bag) => bag.name)
      .sort(),
    withoutInput: selected.filter(({ id }) => !claims.has(id)).map((slide) => slide.name),
    withoutAnnotations:
      within &&
      selected.filter((slide) => claims.has(slide.id) && !hasInput(slide)).map((slide) => slide.name),
    ...rest,
  };
}
