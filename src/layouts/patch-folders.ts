import { basename, dirname, join } from 'node:path';
import { groupBy } from '../base/collections.js';
import { digest } from '../base/digest.js';
import { inferred, stated } from '../domain/geometry.js';
import { UNLABELLED } from '../domain/grid-labels.js';
import { slideName } from '../domain/names.js';
import {
  attributesJson,
  error,
  type Findings,
  noFindings,
  spoil,
  type StoredTensor,
} from '../domain/records.js';
import { withFile } from '../storage/byte-source.js';
import { infoIfPresent } from '../storage/sources.js';
import type { Layout, Planning, Reading, Unit } from './layout.js';
import { countsPixels, inPatchOrder, isNumberedImage, isPatchFile } from './patch-files.js';
import { describePatch } from './patch-value.js';
import { firstName, labelOf, relativeKey, setName } from './place.js';
import { sortingOf } from './snuffy/folders.js';
import { isTileLabelFile, labelsByPosition, readTileLabels, type TileLabels } from './snuffy/tile-labels.js';

const LAYOUT = 'patch-folders';

/** A folder's own stamp tells of added and removed files. This tells of rewritten ones too. */
interface Listing extends Pick<StoredTensor, 'labelRuns' | 'newestMs'> {
  first: string;
  count: number;
  version: string;
  /** Symbolic links, which must be checked. */
  links: string[];
  /** Of numbered files: the first number that is lacking or comes twice. */
  gap?: number;
}

function runLengths(values: number[]): [value: number, count: number][] {
  const runs: [number, number][] = [];
  for (const value of values) {
    const last = runs.at(-1);
    if (last?.[0] === value) last[1]++;
    else runs.push([value, 1]);
  }
  return runs;
}

const HOLDS_PATCH_FOLDERS = /^(imgs|images|patches|tiles)([-_].*)?$/i;
const HOLDS_OVERVIEWS = /mask|stitch|thumb|contour|visual|heatmap|plot|fig/i;

const firstGap = (names: string[]): number => names.findIndex((name, index) => parseInt(name) !== index);

/** Slides may be numbered too, and have a picture each. So the folder's place or a full count from 0 must vouch. */
function takeNumbered({ tree, place, forced }: Planning, taken: Map<string, string[]>): [string, string[]][] {
  const byFolder = groupBy(
    tree.remaining().filter((path) => isNumberedImage(basename(path))),
    (path) => dirname(path),
  );
  const folders = [...byFolder].filter(([folder, paths]) => {
    if (taken.has(folder) || HOLDS_OVERVIEWS.test(basename(folder))) return false;
    const isCounted = firstGap(inPatchOrder(paths.map((path) => basename(path))).map(({ name }) => name)) < 0;
    return (
      forced === LAYOUT ||
      HOLDS_PATCH_FOLDERS.test(firstName(place, dirname(folder))) ||
      (isCounted && paths.length > 1)
    );
  });
  const paths = new Set(folders.flatMap(([, each]) => each));
  tree.take((path) => paths.has(path));
  return folders;
}

async function plan(planning: Planning): Promise<Unit<Listing>[]> {
  const { tree, place } = planning;
  const folders = groupBy(place.isFile ? [] : tree.take((path) => isPatchFile(basename(path))), (path) =>
    dirname(path),
  );
  for (const [folder, paths] of place.isFile ? [] : takeNumbered(planning, folders))
    folders.set(folder, paths);
  const labelFiles = tree.take(isTileLabelFile);
  const allMetadata = await planning.readAhead(
    labelFiles.map((path) => ({ layout: LAYOUT, key: relativeKey(place, path), files: [path] })),
  );

  return [...folders].map(([folder, paths]) => {
    const names = inPatchOrder(paths.map((path) => basename(path))).map(({ name }) => name);
    const stats = names.map((name) => infoIfPresent(join(folder, name)));
    const labels = labelFiles
      .map((path, index) =>
        folder.startsWith(dirname(path))
          ? (allMetadata[index] as TileLabels | null)?.[firstName(place, folder)]
          : undefined,
      )
      .findLast(Boolean);
    const context = {
      first: names[0]!,
      count: names.length,
      version: digest(stats.map((each) => [each?.size, each?.modifiedMs])),
      newestMs: stats.reduce((newest, each) => Math.max(newest, each?.modifiedMs ?? 0), 0),
      gap: isNumberedImage(names[0]!) && firstGap(names) >= 0 ? firstGap(names) : undefined,
      links: paths.filter((path) => !tree.isCleared(path)),
      labelRuns: labels && runLengths(names.map((name) => labels[name] ?? UNLABELLED)),
    };
    return {
      layout: LAYOUT,
      key: `${relativeKey(place, folder)}/`,
      files: [folder, join(folder, context.first)],
      context,
    };
  });
}

function readFolder(
  folder: string,
  { first, count, links, labelRuns, newestMs, gap }: Listing,
  { place, admit }: Reading,
): Findings {
  links.forEach((path) => admit(path));
  const { encoding, shape } = withFile(join(folder, first), (data) => describePatch({ data }));
  const { top, attributes } = sortingOf(place, dirname(folder));
  const owner = { level: 'SLIDE', name: slideName(firstName(place, folder)) } as const;
  const findings = noFindings();
  findings.bags.push({
    set: { name: setName(place, labelOf(place, top)), content: 'IMAGES', level: 'PATCH' },
    owner,
    tensors: [
      {
        name: 'patches',
        format: 'folder',
        path: folder,
        key: '',
        dtype: 'uint8',
        shape: [count, ...shape],
        encoding,
        labelRuns,
        newestMs,
      },
    ],
    geometry: {
      patchSize: stated(shape[1]),
      coordinateUnit: isNumberedImage(first)
        ? undefined
        : inferred(countsPixels(first) ? 'LEVEL0_PIXELS' : 'GRID'),
    },
    condition: 'READY',
    flaws: [],
  });
  if (gap !== undefined) {
    const cause = `The patches are numbered from 0, and number ${gap} is lacking or out of turn.`;
    spoil(findings.bags[0]!, error('INCOMPLETE', cause, 'Save the patches of this slide again.'));
  }
  if (top !== dirname(folder))
    findings.mentions.push({ ...owner, attributes: attributesJson(attributes), hint: true, place: folder });
  return findings;
}

export const patchFolders: Layout<Listing> = {
  name: LAYOUT,
  answersTo: [LAYOUT, 'snuffy', 'atlaspatch'],
  looksFor: ['folders of patch images, named as by Snuffy, AtlasPatch or ABMILX'],
  plan,
  async read({ files: [path], context }, reading) {
    if (context) return readFolder(path, context, reading);
    reading.admit(path);
    const labels = await readTileLabels(path);
    return { ...noFindings(), metadata: labels, patchLists: labelsByPosition(labels) };
  },
};
