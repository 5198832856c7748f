/* Scores that a trainer sends. */
import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { asFileError, badRequest, SlidebagError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { MemberBag } from '../../catalog/query/members.js';
import type { SetChoice } from '../../catalog/query/usable-bags.js';
import { readBag } from '../../catalog/records/bag-status.js';
import { bagUid, locationOf } from '../../catalog/records/bags.js';
import { requireDataset } from '../../catalog/records/sources.js';
import { REGION_PATCHES } from '../../domain/placement.js';
import type { SubjectLevel } from '../../domain/records.js';
import { inputsOfSent } from '../../domain/result-inputs.js';
import { isFloat, shapeText } from '../../formats/dtype.js';
import { asInput } from '../../inference/embed-bags.js';
import { withTensorFile } from '../../layouts/tensor-formats.js';
import { PATCHES_IN_A_FULL_REGION } from '../../layouts/tensors/bag-shape.js';
import { numbersOf } from '../../slides/coordinates.js';
import { removeFile, writeNewFile } from '../../storage/outputs.js';
import { coordsOfBag } from './ensemble.js';
import { claimScores, scoresResult } from './stores.js';
import {
  bagOf,
  levelOf,
  membersNamed,
  mismatch,
  storeUpload,
  type Tools,
  withinLimit,
} from './upload-target.js';

export interface ScoresTarget extends SetChoice {
  dataset: string;
  name: string;
  of: string;
  level?: SubjectLevel;
}

interface SentScores {
  scores: Float64Array;
  /** (N), or (R, P) within regions. */
  shape: number[];
}

/** The shape that scores within regions must have, if the bag holds ROAM's regions. */
function regionShapeOf(row: MemberBag): number[] | undefined {
  const [{ shape, cut }] = locationOf(row).tensors;
  if (cut?.isRegions) return [row.rowCount / REGION_PATCHES, REGION_PATCHES];
  const isFull =
    row.content === 'FEATURES' && shape.length === 3 && PATCHES_IN_A_FULL_REGION.includes(shape[1]!);
  return isFull ? [row.rowCount, REGION_PATCHES] : undefined;
}

/** The patches of tiled regions are rows of their bag, and so may come as one list too. */
function areWithinRegions({ shape, scores }: SentScores, row: MemberBag): boolean {
  const regions = regionShapeOf(row);
  if (shape.join() === regions?.join()) return true;
  const isList = scores.length === row.rowCount && shape.filter((size) => size !== 1).length < 2;
  if (isList) return !!regions && row.content === 'IMAGES';
  const sent =
    shape.length === 1 ? `There are ${shape[0]} scores` : `The scores have shape ${shapeText(shape)}`;
  const within = regions ? ` Scores within its regions have shape ${shapeText(regions)}.` : '';
  throw mismatch(
    `${sent}, and the bag of ${row.name} has ${row.rowCount} rows. Send one for each row of the whole bag, in its order.${within}`,
  );
}

/** `read` is given a path for a draft. Gives the id of the scores. */
async function store(
  { catalog, settings, bags }: Tools,
  { name, featureSet, patchSet, ...target }: ScoresTarget,
  read: (newPath: () => string) => Promise<SentScores>,
): Promise<string> {
  const { db } = catalog;
  const dataset = await requireDataset(db, target.dataset);
  const level =
    target.level ?? (patchSet === undefined ? await levelOf(db, dataset, undefined, featureSet) : 'SLIDE');
  const [owner] = await membersNamed(db, dataset, level, [target.of]);
  const row = await bagOf(db, dataset, { featureSet, patchSet }, owner!);
  const results = await claimScores(db, settings.home, dataset, name);
  const sent = await read(() => results.newPath());
  const isWithinRegions = areWithinRegions(sent, row);
  const bad = sent.scores.findIndex((score) => !Number.isFinite(score));
  if (bad >= 0)
    throw new SlidebagError('NON_FINITE', `Score ${bad} is NaN or infinite.`, 'Nothing was stored.');
  const [bag] = await asInput(db, [row]);
  const made = {
    owner: owner!,
    scores: sent.scores,
    isWithinRegions,
    coords: await readBag(catalog, row, () => coordsOfBag(bags, bag!)),
    geometry: bag!.geometry,
  };
  const inputs = await inputsOfSent(owner!, [bag!], false);
  await storeUpload(catalog, results, [
    await scoresResult(results, name, { key: randomUUID() }, made, inputs),
  ]);
  return bagUid(dataset, { set: { name, content: 'SCORES' }, owner: owner! });
}

export async function uploadScores(
  tools: Tools,
  { scores, regionScores, ...target }: ScoresTarget & { scores?: number[]; regionScores?: number[][] },
): Promise<void> {
  if (!scores === !regionScores) throw badRequest('Give either scores or regionScores.');
  const odd = regionScores?.findIndex(({ length }) => length !== REGION_PATCHES) ?? -1;
  if (odd >= 0)
    throw mismatch(
      `Region ${odd} has ${regionScores![odd]!.length} scores. Send ${REGION_PATCHES} for each: 8 × 8, 4 × 4 and 2 × 2.`,
    );
  const shape = scores ? [scores.length] : [regionScores!.length, REGION_PATCHES];
  await store(tools, target, () =>
    Promise.resolve({ shape, scores: Float64Array.from(scores ?? regionScores!.flat()) }),
  );
}

const scoresIn = (path: string): Promise<SentScores> =>
  withTensorFile(
    'safetensors',
    path,
    () => undefined,
    (file) => {
      if (file.list().join() !== 'scores' || !isFloat(file.info('scores').dtype))
        throw badRequest(
          `The body holds ${file.list().join(', ') || 'nothing'}.`,
          'Send only scores, as floats.',
        );
      return { shape: file.info('scores').shape, scores: Float64Array.from(numbersOf(file, 'scores')) };
    },
  ).catch((error: unknown) => {
    const { code, cause, remedy } = asFileError(error);
    throw badRequest(cause, code === 'FILE_UNREADABLE' ? 'Send a whole safetensors file.' : remedy);
  });

/** The same from a safetensors file. Gives the id of the scores. */
export const uploadScoresFile = (tools: Tools, target: ScoresTarget, body: Readable): Promise<string> =>
  store(tools, target, async (newPath) => {
    const draft = newPath();
    try {
      await writeNewFile(
        draft,
        withinLimit(body, LIMITS.uploadedScoreBytes, 'Scores', 'Send fewer, or in float32.'),
      );
      return await scoresIn(draft);
    } finally {
      removeFile(draft);
    }
  });
