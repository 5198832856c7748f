import { basename, dirname, join } from 'node:path';
import { groupBy, unique } from '../base/collections.js';
import { isTcgaSlide, slideName } from '../domain/names.js';
import {
  error,
  type Findings,
  noFindings,
  type ProblemRecord,
  problemWith,
  spoil,
  warning,
} from '../domain/records.js';
import { isClamFolder } from './clam.js';
import { coordinatesIn } from './coordinate-files.js';
import { checkAgainstCopy, checkAgainstPatchFile } from './cross-checks.js';
import type { Layout, Planning, Reading, Unit } from './layout.js';
import { isSnuffysPickle } from './mil/pickles.js';
import { extensionOf, relativeKey, stemOf } from './place.js';
import {
  attributeReader,
  attributesOf,
  type Candidate,
  COORDINATES_ONLY,
  type Producer,
} from './producer.js';
import { formatOf, inspectTensorFile } from './tensor-formats.js';
import { type Arrangement, arrange } from './tensors/arrangement.js';
import { filesBeside, shapesAround } from './tensors/surroundings.js';

/** The files around a slide's main file. */
export interface Neighbours extends Arrangement {
  /** The .pt copy of an .h5 file. */
  copy?: string;
  /** CLAM's patches/<slide>.h5, which alone states the geometry. */
  patchFile?: string;
  /** TRIDENT's mark of a file that is still being written. */
  lock?: string;
  /** Other slides of this CLAM run have a .pt file, which is written last. */
  lacksCopy?: boolean;
}

/** An .h5 file and its .pt copy share this path. */
function pairPath(path: string): string {
  const folder = dirname(path);
  if (!['.h5', '.pt'].includes(extensionOf(path))) return path;
  return join(isClamFolder(folder) ? join(dirname(folder), 'h5_files') : folder, stemOf(path));
}

function nearestPatchFile(path: string, patchFiles: string[] = []): string | undefined {
  if (patchFiles.includes(path)) return undefined;
  const above = patchFiles.filter((patchFile) => path.startsWith(dirname(dirname(patchFile))));
  return (
    above.sort((left, right) => right.length - left.length)[0] ??
    (patchFiles.length === 1 ? patchFiles[0] : undefined)
  );
}

/** Takes the files of tensors, and whatever holds their coordinates and names. */
function takeArranged({ tree, place, forced, include, tensors = {} }: Planning): Map<string, Arrangement> {
  // A table is a label sheet unless the user says that it holds vectors.
  const isVectorTable = (path: string): boolean =>
    place.isFile && /\.[ct]sv$/i.test(path) && (forced === 'plain' || !!tensors.idsKey);
  const paths = tree.take(
    (path) => (formatOf(path) !== undefined && !isSnuffysPickle(path)) || isVectorTable(path),
  );
  const others = place.isFile ? paths.flatMap(filesBeside) : tree.remaining();
  const { arrangements, served } = arrange(place, paths, others, tensors);
  if (place.isFile) served.forEach((path) => include(path));
  tree.take((path) => served.has(path));
  return arrangements;
}

function planUnits(planning: Planning): Unit<Neighbours>[] {
  const { tree, place } = planning;
  const arrangements = takeArranged(planning);
  const paths = [...arrangements.keys()].sort();
  const patchFiles = groupBy(
    paths.filter((path) => basename(dirname(path)) === 'patches'),
    (path) => basename(path),
  );
  const folders = new Set(paths.map((path) => dirname(path)));

  return [...groupBy(paths, pairPath)].flatMap(([pair, files]) => {
    const [main, copy] = files as [string, ...string[]];
    const isPair = files.length === 2 && formatOf(main) === 'hdf5' && formatOf(copy!) === 'torch';
    return (isPair ? [main] : files).map((path): Unit<Neighbours> => {
      const folder = dirname(path);
      const context: Neighbours = {
        ...arrangements.get(path),
        copy: isPair ? copy : undefined,
        patchFile: nearestPatchFile(path, patchFiles.get(basename(path))),
        lock: tree.has(`${path}.lock`) ? `${path}.lock` : undefined,
        lacksCopy:
          !isPair && basename(folder) === 'h5_files' && folders.has(join(dirname(folder), 'pt_files')),
      };
      const others = [context.copy, context.patchFile, ...Object.values(context.beside ?? {})];
      return {
        layout: 'files',
        key: relativeKey(place, isPair || files.length === 1 ? pair : path),
        files: [path, ...unique(others.filter((other) => other !== undefined))],
        context,
      };
    });
  });
}

const slideOf = (path: string, { slide }: Arrangement): string => slide ?? slideName(stemOf(path));

export async function readTensorFile(
  path: string,
  neighbours: Neighbours,
  reading: Reading,
  producers: Producer[],
): Promise<Findings> {
  const format = formatOf(path) ?? 'text';
  return inspectTensorFile(format, path, reading.admit, async (file) => {
    const candidate: Candidate = {
      file,
      format,
      path,
      place: reading.place,
      reading,
      options: reading.tensors ?? {},
      arrangement: neighbours,
      slide: { level: 'SLIDE', name: slideOf(path, neighbours) },
      folder: neighbours.set?.folder ?? dirname(path),
      peers: (key) => shapesAround(path, key, reading.admit),
      isPaired: neighbours.copy !== undefined,
      attributes: attributeReader({ file, format }, attributesOf(producers)),
    };
    const forced = producers.filter(({ name }) => name === reading.forced);
    const producer = (forced[0] ?? producers.find((each) => each.recognises(candidate)))!;
    const findings: Findings = { ...noFindings(), layout: producer.name };
    await producer.read(candidate, findings);

    if (findings.skipped === COORDINATES_ONLY) findings.patchLists = coordinatesIn(candidate);
    const [bag, second] = findings.bags;
    if (bag && !second && format === 'hdf5') {
      if (neighbours.copy) await checkAgainstCopy(bag, file, neighbours.copy, findings, reading);
      await checkAgainstPatchFile(bag, file, neighbours, reading);
    }
    return findings;
  });
}

/** Reads the .h5 file, or its .pt copy when the .h5 file gives no bag. */
async function readPair(
  path: string,
  neighbours: Neighbours,
  reading: Reading,
  producers: Producer[],
): Promise<Findings> {
  const { copy } = neighbours;
  if (!copy) return readTensorFile(path, neighbours, reading, producers);
  let fault: ProblemRecord | undefined;
  try {
    const findings = await readTensorFile(path, neighbours, reading, producers);
    if (findings.bags.length > 0) return findings;
  } catch (failure) {
    fault = problemWith(path, failure);
  }
  try {
    const findings = await readTensorFile(copy, neighbours, reading, producers);
    const standIn = `Until then, ${basename(copy)} stands in, without coordinates.`;
    if (fault) findings.problems.push({ ...fault, remedy: [fault.remedy, standIn].join(' ').trim() });
    return findings;
  } catch (failure) {
    return { ...noFindings(), problems: [...(fault ? [fault] : []), problemWith(copy, failure)] };
  }
}

/** Folders with one file for each slide or patient. Each file's content says which producer wrote it. */
export function slideFiles(producers: Producer[]): Layout<Neighbours> {
  return {
    name: 'files',
    answersTo: producers.filter(({ looksFor }) => looksFor).map(({ name }) => name),
    looksFor: producers.flatMap(({ looksFor }) => looksFor ?? []),
    plan: planUnits,
    async read({ files: [path], context: neighbours = {} }, reading) {
      const findings = await readPair(path, neighbours, reading, producers).catch(
        (failure: unknown): Findings => ({ ...noFindings(), problems: [problemWith(path, failure)] }),
      );
      // The slide of a bad file is still its patient's, whose joined bag must say that it lacks one.
      const slide = slideOf(path, neighbours);
      if (findings.bags.length === 0 && findings.problems.length > 0 && isTcgaSlide(slide)) {
        findings.mentions.push({ level: 'SLIDE', name: slide, hint: true, place: path });
      }
      for (const bag of findings.bags) {
        if (neighbours.lock) {
          const remedy =
            'Import again when the extraction has ended. If it crashed, extract the slide again.';
          spoil(
            bag,
            error(
              'INCOMPLETE',
              `${basename(neighbours.lock)} marks the file as still being written.`,
              remedy,
            ),
          );
        } else if (neighbours.lacksCopy && bag.condition === 'READY') {
          const cause = 'pt_files has no copy of this bag. CLAM writes that last, so rows may be lacking.';
          bag.flaws.push(warning('INCOMPLETE', `${cause} Extract the slide again to be sure.`));
        }
      }
      return findings;
    },
  };
}
