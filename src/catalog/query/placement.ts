/* Works out, from the catalog alone, what says where a bag's rows lie on its slide. It never guesses. */
import { someOf } from '../../base/collections.js';
import { errorsOf, failureOf, type SlidebagError } from '../../base/errors.js';
import { quoted } from '../../base/shell.js';
import { servedShape } from '../../domain/bag-location.js';
import { holdsRegions, isSingleVector } from '../../domain/feature-bag.js';
import type { Geometry } from '../../domain/geometry.js';
import type { GivenGeometry } from '../../domain/lengths.js';
import {
  isComplete,
  type Placement,
  REGION_PATCHES,
  spacingOf,
  type Witness,
} from '../../domain/placement.js';
import type { StoredTensor } from '../../domain/records.js';
import { shapeText } from '../../formats/dtype.js';
import type { Db } from '../db/sql.js';
import { locationOf, servable, statusOf } from '../records/bags.js';
import { patchListsOf } from '../records/patch-lists.js';
import { subjectWithId } from '../records/subjects.js';
import type { BagRow } from '../rows.js';
import {
  bagsOfSlide,
  givenIn,
  scanOfSlide,
  type SlideBag,
  type SlideScan,
  withOrigins,
} from './slide-bags.js';

const unknown = errorsOf('UNKNOWN_GEOMETRY');

/** Their Deep Zoom tiles start at the scanned area, and not at the corner of the slide. */
const HAS_BOUNDS = /\.(mrxs|scn)$/i;

const geometryOf = ({ geometry }: SlideBag): Geometry => JSON.parse(geometry) as Geometry;

const isPairs = (tensor: StoredTensor): boolean =>
  tensor.shape[0] === 0 || (tensor.shape.length === 2 && servedShape(tensor)[1] === 2);

const coordsOf = (bag: SlideBag): StoredTensor | undefined =>
  locationOf(bag).tensors.find(({ name }) => name === 'coords');

function cornersOf(bag: SlideBag): StoredTensor | undefined {
  const [main] = locationOf(bag).tensors;
  if (main.cut) {
    const shape = [main.shape[0]! / (main.cut.isRegions ? REGION_PATCHES : 1), 2];
    return {
      name: 'coords',
      format: 'hdf5',
      path: main.cut.coordsPath,
      key: 'coords',
      dtype: 'int64',
      shape,
    };
  }
  // Images that are only numbered have no unit.
  if (main.format === 'folder') return geometryOf(bag).coordinateUnit && main;
  const coords = coordsOf(bag);
  return coords && isPairs(coords) ? coords : undefined;
}

function witnessOf(bag: SlideBag, scan: SlideScan): Witness | undefined {
  const [corners, geometry] = [cornersOf(bag), geometryOf(bag)];
  if (!corners) return undefined;
  // A tile that is not square was cut short at the slide's edge, so its width is not the step.
  const isSquare = corners.shape[1] === corners.shape[2];
  const isTiled = corners.format === 'folder' && geometry.coordinateUnit?.value === 'GRID' && isSquare;
  return {
    ...spacingOf(geometry, givenIn(bag.statements), scan),
    corners,
    label: `"${bag.setName}"`,
    file: locationOf(bag).files.find(({ path }) => path === corners.path)!,
    tileSize: isTiled && scan.size && !HAS_BOUNDS.test(scan.path!) ? geometry.patchSize?.value : undefined,
  };
}

/** `given` is what the user stated for the bag that they are to place. */
async function coordinateFiles(
  db: Db,
  bag: SlideBag,
  scan: SlideScan,
  given: GivenGeometry,
): Promise<Witness[]> {
  return (await patchListsOf(db, bag.datasetId, bag.name, 'COORDINATES')).map(
    ({ file, content, options }) => ({
      ...spacingOf(content.geometry, { ...givenIn(options), ...given }, scan),
      ...{ file, corners: content.tensor, label: file.path },
    }),
  );
}

const subjectOf = ({ name, setName }: SlideBag): string => `${name} in "${setName}"`;

/** Patch i of an LMDB store or a numbered folder is row i of the file that it was cut by. */
function filesForImages(images: SlideBag, files: Witness[]): Witness[] {
  const fitting = files.filter(({ corners }) => corners.shape[0] === images.rowCount);
  if (fitting.length > 0) return fitting;
  const remedy = `Import the folder with the patches/${images.name}.h5 that they were cut by into the same dataset.`;
  if (files.length === 0) throw unknown(`The patches of ${subjectOf(images)} have no coordinates.`, remedy);
  const counts = someOf(files.map(({ label, corners }) => `${label} has ${corners.shape[0]}`));
  throw unknown(
    `${subjectOf(images)} has ${images.rowCount} patches, and ${counts}, so they cannot be paired.`,
    remedy,
  );
}

function withoutCorners(root: SlideBag): SlidebagError {
  const coords = coordsOf(root);
  const remedy =
    root.derivedKind === null
      ? 'Save x and y of each row as "coords" of shape (N, 2), in the file or beside it, and import again.'
      : 'Make it again with coords of shape (N, 2).';
  const has = coords ? `coordinates of shape ${shapeText(coords.shape)}` : 'no coordinates';
  return unknown(`${subjectOf(root)} has ${has}.`, remedy);
}

/** Names what is lacking, and the one step that supplies it. */
function refusalFor(root: SlideBag, source: Witness): SlidebagError {
  const [geometry, given] = [geometryOf(root), givenIn(root.statements)];
  const subject = subjectOf(root);
  const anyScan = { micronsPerPixel: 1, magnification: 10 };
  const ifScanned = spacingOf(geometry, given, anyScan);
  if (isComplete(ifScanned))
    return unknown(
      `The places of ${subject} depend on the slide's resolution, which is not known.`,
      "Import the slide's file into the same dataset, or give the slide an mpp in a label sheet.",
    );
  const lacksUnit = source.scale === undefined && !geometry.coordinateUnit && !given.coordsUnit;
  const lacksSide = (source.side ?? ifScanned.side) === undefined;
  const lacks = [
    lacksUnit && 'the unit of the coordinates',
    (lacksSide || !lacksUnit) && 'the side of a patch',
  ];
  const cause = `No file states ${lacks.filter(Boolean).join(' or ')} for ${subject}.`;
  const forms =
    'A length is in pixels of level 0 (512px), at a magnification (256px@20x) or in micrometres (128um).';
  if (root.derivedKind === 'uploads')
    return unknown(cause, `Upload the bag again with like, or with coordsUnit and patchSide. ${forms}`);
  const flags = [lacks[0] && '--coords-unit UNIT', lacks[1] && '--patch-side LENGTH'].filter(Boolean);
  const path = root.derivedKind === null ? quoted(root.sourcePath) : 'FOLDER_OF_THE_FEATURES';
  const mayZoom = geometry.coordinateUnit?.value === 'GRID' && !source.tileSize;
  const remedy = [
    `State it with: slidebag import ${path} --dataset ${quoted(root.dataset)} ${flags.join(' ')}.`,
    lacks[0] && 'The unit is px for pixels of level 0, um, or grid.',
    lacks[1] && forms,
    mayZoom &&
      "Tiles named <column>_<row>-<level> need no flag, once they and the slide's file are imported.",
  ];
  return unknown(cause, remedy.filter(Boolean).join(' '));
}

function regionsOf(bag: SlideBag): Placement['regions'] {
  const [{ shape, cut }] = locationOf(bag).tensors;
  if (bag.content === 'IMAGES') return cut?.isRegions ? { isSplit: true } : undefined;
  if (bag.content === 'SCORES') return shape[1] === REGION_PATCHES ? { isSplit: true } : undefined;
  return holdsRegions(shape) ? { isSplit: false } : undefined;
}

const canLend = (witness: Witness): boolean => isComplete(witness) || witness.tileSize !== undefined;

export async function placementOf(db: Db, row: BagRow): Promise<Placement> {
  await servable(db, row);
  const slide = await subjectWithId(db, row.ownerId);
  const isPooled = row.content === 'FEATURES' && isSingleVector(locationOf(row).tensors[0].shape);
  if (slide.level !== 'SLIDE' || isPooled)
    throw unknown(
      isPooled
        ? `The bag of ${row.name} is one vector.`
        : `The bag of ${row.name} is that of a ${slide.level.toLowerCase()}, so it lies on no one slide.`,
      'Use a bag with a row for each patch of one slide.',
    );
  const [bags, scan] = [await bagsOfSlide(db, slide.id), await scanOfSlide(db, slide)];
  const bag = bags.find(({ uid }) => uid === row.uid);
  if (!bag) throw unknown(`The bag of ${row.name} has just been removed.`, 'Ask again.');
  const line = await withOrigins(db, bag, bags);
  const root = line.at(-1)!;
  const files = (): Promise<Witness[]> => coordinateFiles(db, root, scan, givenIn(root.statements));

  // A result's own corners are at hand when its input is not, and the input knows best what they mean.
  const own = line.flatMap((each) => witnessOf(each, scan) ?? []);
  if (own.length === 0 && root.content !== 'IMAGES') throw withoutCorners(root);
  const { scale, side } = own.findLast(isComplete) ?? own.at(-1) ?? {};
  const source = own.find(({ tileSize }) => tileSize) ?? own[0];
  const sources = source ? [{ ...source, scale, side }] : filesForImages(root, await files());
  const isKnown = sources.every(isComplete);
  const others = bags.filter((other) => !line.includes(other) && statusOf(other) === 'READY');
  const count = sources[0]!.corners.shape[0]!;
  const regions = line.map(regionsOf).some(Boolean)
    ? { isSplit: regionsOf(bag)?.isSplit ?? false }
    : undefined;
  // ROAM drops blank regions.
  const mayMatch = ({ corners: { shape } }: Witness): boolean =>
    shape[0] === count || (!!regions && shape[0]! > count && shape[0]! < 2 * count);
  const twins = isKnown
    ? []
    : [...others.flatMap((other) => witnessOf(other, scan) ?? []), ...(await files())].filter(
        (twin) => canLend(twin) && mayMatch(twin),
      );
  const refusal = isKnown ? undefined : refusalFor(root, sources[0]!);
  if (refusal && twins.length === 0 && !sources.every(canLend)) throw refusal;

  return {
    name: row.name,
    files: [...new Map([...sources, ...twins].map(({ file }) => [file.path, file])).values()],
    sources: sources as Placement['sources'],
    twins,
    refusal: refusal && failureOf(refusal),
    regions,
    slide: scan.size,
  };
}

/** The stored images that may show the rows of some scores. `origin` has their very rows. `folders` must be matched by position. */
export async function imagesAround(
  db: Db,
  row: BagRow,
): Promise<{ origin?: string; own?: Witness; folders: { uid: string; witness: Witness }[] }> {
  const bags = await bagsOfSlide(db, row.ownerId);
  const bag = bags.find(({ uid }) => uid === row.uid);
  if (!bag) return { folders: [] };
  const stores = bags.filter(
    (each) => each.content === 'IMAGES' && statusOf(each) === 'READY' && !locationOf(each).tensors[0].cut,
  );
  const root = (await withOrigins(db, bag, bags)).at(-1)!;
  const unitOf = (each: SlideBag): string | undefined => geometryOf(each).coordinateUnit?.value;
  return {
    origin: stores.includes(root) ? root.uid : undefined,
    own: regionsOf(root) ? undefined : witnessOf(bag, {}),
    folders: stores.flatMap((store) => {
      const witness = (unitOf(bag) ?? unitOf(store)) === unitOf(store) ? witnessOf(store, {}) : undefined;
      return witness ? [{ uid: store.uid, witness }] : [];
    }),
  };
}
