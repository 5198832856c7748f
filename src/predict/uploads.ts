/* Scores, predictions and bags that a trainer sends. Each upload is stored whole or not at all. */
import { randomUUID } from 'node:crypto';
import { createWriteStream, rmSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { BagReader } from '../bags/bag-reader.js';
import { bagUid } from '../catalog/bags.js';
import type { Catalog } from '../catalog/catalog.js';
import { snapshotsByBag } from '../catalog/made-sets.js';
import { bagsOfOwner, ownerLevels, setsOf, type Member, type MemberBag } from '../catalog/members.js';
import { reviewDataset } from '../catalog/review.js';
import type { DatasetRow } from '../catalog/rows.js';
import { requireDataset } from '../catalog/sources.js';
import type { Db } from '../catalog/sql.js';
import { chunked, groupBy, someOf } from '../collections.js';
import { asInput } from '../encode/embed-bags.js';
import { fileNameOf, Shelf, type Entry } from '../encode/shelf.js';
import { asDiskFull, asFileError, badRequest, SlidebagError } from '../errors.js';
import { finest } from '../experiments/study.js';
import { chooseSet } from '../experiments/usable-bags.js';
import { shapeText } from '../formats/dtype.js';
import { featureBag, storedTensor } from '../layouts/feature-bag.js';
import { sharedGeometry, type Geometry } from '../layouts/geometry.js';
import { coordsOf } from '../layouts/producer.js';
import type { BagRecord, SubjectLevel } from '../layouts/records.js';
import { withTensorFile } from '../layouts/tensor-formats.js';
import { LIMITS } from '../limits.js';
import type { Settings } from '../settings.js';
import { areProbabilities } from './classifier.js';
import { coordsOfBag } from './ensemble.js';
import {
  claimPredictions,
  claimScores,
  predictionEntry,
  requireClasses,
  requireNamed,
  scoresEntry,
} from './shelves.js';

interface Tools {
  catalog: Catalog;
  settings: Settings;
  bags: BagReader;
}

const mismatch = (message: string): SlidebagError =>
  new SlidebagError('ROW_COUNT_MISMATCH', `${message} Nothing was stored.`);

/** By default that of the bags: of the named set, or else of any. */
async function levelOf(
  db: Db,
  dataset: DatasetRow,
  given: SubjectLevel | undefined,
  featureSet?: string,
): Promise<SubjectLevel> {
  const set = featureSet === undefined ? undefined : await chooseSet({ db, dataset }, { featureSet });
  return given ?? finest(await ownerLevels(db, dataset, set)) ?? 'SLIDE';
}

async function membersNamed(
  db: Db,
  dataset: DatasetRow,
  level: SubjectLevel,
  names: string[],
): Promise<Member[]> {
  const found = new Map<string, Member>();
  for (const some of chunked(names, 500))
    for (const row of await db.subject.findMany({
      where: { datasetId: dataset.id, level, name: { in: some } },
      orderBy: { placeholder: 'desc' },
    }))
      found.set(row.name, row as Member);
  const unknown = names.filter((name) => !found.has(name));
  if (unknown.length > 0)
    throw new SlidebagError(
      'NOT_FOUND',
      `The dataset "${dataset.name}" has no ${level.toLowerCase()} ${someOf(unknown)}. Check the names and the level. Nothing was stored.`,
    );
  for (const member of found.values()) requireNamed(member);
  return names.map((name) => found.get(name)!);
}

async function bagOf(
  db: Db,
  dataset: DatasetRow,
  featureSet: string | undefined,
  owner: Member,
): Promise<MemberBag> {
  const set = await chooseSet({ db, dataset }, { featureSet });
  const [bag] = await bagsOfOwner(db, set, owner.id);
  if (!bag)
    throw new SlidebagError(
      'NOT_FOUND',
      `${owner.name} has no bag in "${set.name}". Name the feature set that it is in.`,
    );
  return bag;
}

/** A review goes through the whole dataset, so it runs only when a set is new or `isOdd`. */
async function store(
  catalog: Catalog,
  shelf: Shelf,
  entries: Entry[],
  isOdd: (db: Db) => Promise<boolean> | boolean = () => false,
): Promise<void> {
  try {
    await catalog.write(async (db) => {
      const needsReview = await isOdd(db);
      if ((await shelf.put(db, entries)) || needsReview) await reviewDataset(db, shelf.dataset);
    });
  } finally {
    for (const { draft } of entries) if (draft) rmSync(draft, { force: true });
  }
}

export interface ScoresUpload {
  dataset: string;
  name: string;
  of: string;
  level?: SubjectLevel;
  featureSet?: string;
  scores: number[];
}

export async function uploadScores({ catalog, settings, bags }: Tools, upload: ScoresUpload): Promise<void> {
  const { db } = catalog;
  const dataset = await requireDataset(db, upload.dataset);
  const [owner] = await membersNamed(
    db,
    dataset,
    await levelOf(db, dataset, upload.level, upload.featureSet),
    [upload.of],
  );
  const row = await bagOf(db, dataset, upload.featureSet, owner!);
  if (upload.scores.length !== row.rowCount)
    throw mismatch(
      `There are ${upload.scores.length} scores, and the bag of ${row.name} has ${row.rowCount} rows. Send one for each row of the whole bag, in its order.`,
    );
  const [[bag], shelf] = [
    await asInput(db, [row]),
    await claimScores(db, settings.home, dataset, upload.name),
  ];
  const made = {
    owner: owner!,
    scores: Float64Array.from(upload.scores),
    coords: await coordsOfBag(bags, bag!),
    geometry: bag!.geometry,
  };
  await store(catalog, shelf, [await scoresEntry(shelf, upload.name, randomUUID(), made)]);
}

export interface PredictionsUpload {
  dataset: string;
  name: string;
  classes: string[];
  level?: SubjectLevel;
  predictions: { of: string; probabilities: number[] }[];
}

export async function uploadPredictions(
  { catalog, settings }: Tools,
  { name, predictions, ...upload }: PredictionsUpload,
): Promise<number> {
  const [{ db }, classes] = [catalog, requireClasses(upload.classes)];
  if (predictions.length === 0 || predictions.length > LIMITS.uploadedPredictions)
    throw badRequest(`Send 1 to ${LIMITS.uploadedPredictions} predictions at a time.`);
  for (const [of, [{ probabilities } = { probabilities: [] }, again]] of groupBy(
    predictions,
    (each) => each.of,
  )) {
    if (again) throw badRequest(`${of} is listed twice. Send one prediction for each.`);
    if (probabilities.length !== classes.length)
      throw mismatch(
        `${of} has ${probabilities.length} probabilities, and there are ${classes.length} classes.`,
      );
    if (!areProbabilities(probabilities))
      throw badRequest(
        `The probabilities of ${of} are ${someOf(probabilities)}, and must lie from 0 to 1 and add up to 1. Apply softmax to logits.`,
      );
  }
  const dataset = await requireDataset(db, upload.dataset);
  const level = await levelOf(db, dataset, upload.level);
  const members = await membersNamed(
    db,
    dataset,
    level,
    predictions.map(({ of }) => of),
  );
  const shelf = await claimPredictions(db, settings.home, { dataset, name, level, classes });
  const entries = members.map((member, index) =>
    predictionEntry(member, {
      name,
      classes,
      probabilities: predictions[index]!.probabilities,
      key: 'uploaded',
    }),
  );
  await store(catalog, shelf, entries);
  return entries.length;
}

export interface BagUpload {
  dataset: string;
  featureSet: string;
  of: string;
  level?: SubjectLevel;
  /** A feature set whose bag has the same rows. */
  like?: string;
}

async function receive(body: Readable, path: string): Promise<void> {
  let size = 0;
  await pipeline(
    body.iterator({ destroyOnReturn: false }),
    async function* (chunks: AsyncIterable<Buffer>) {
      for await (const chunk of chunks) {
        if ((size += chunk.length) > LIMITS.uploadBytes)
          throw new SlidebagError(
            'LIMIT_EXCEEDED',
            `A bag may have ${LIMITS.uploadBytes} bytes. Import a larger one from a file.`,
          );
        yield chunk;
      }
    },
    createWriteStream(path, { flags: 'wx', flush: true }),
  );
}

async function bagIn(
  path: string,
  set: string,
  { level, name }: Member,
  geometry: Geometry,
): Promise<BagRecord> {
  const bag = await withTensorFile(
    'safetensors',
    path,
    () => undefined,
    (file) => {
      const [opened, others] = [
        { file, format: 'safetensors' } as const,
        file.list().filter((key) => !['features', 'coords'].includes(key)),
      ];
      if (others.length > 0 || !file.kind('features'))
        throw badRequest(
          `The body holds ${file.list().join(', ') || 'nothing'}. Send features, and if you like coords.`,
        );
      return featureBag({
        set,
        geometry,
        owner: { level, name },
        features: storedTensor(opened, 'features', 'features'),
        aligned: [coordsOf(opened)],
      });
    },
  ).catch((error: unknown) => {
    throw badRequest(
      asFileError(error).message.replace(/Copy or extract.*/, 'Send a whole safetensors file.'),
    );
  });
  const flaw = bag.flaws.find(({ severity }) => severity === 'ERROR');
  if (flaw) throw mismatch(flaw.message.replace(' Extract it again.', ''));
  return bag;
}

/** Gives the bag's id. */
export async function uploadBag(
  { catalog, settings }: Tools,
  { featureSet: name, ...upload }: BagUpload,
  body: Readable,
): Promise<string> {
  const { db } = catalog;
  if (name.trim() === '') throw badRequest('The feature set needs a name.');
  const dataset = await requireDataset(db, upload.dataset);
  const [owner] = await membersNamed(db, dataset, await levelOf(db, dataset, upload.level, upload.like), [
    upload.of,
  ]);
  const like = upload.like === undefined ? undefined : await bagOf(db, dataset, upload.like, owner!);
  const shelf = Shelf.of(settings.home, dataset, { shelf: 'uploads', name });
  const draft = shelf.newPath();
  try {
    await receive(body, draft);
    const bag = await bagIn(draft, name, owner!, JSON.parse(like?.geometry ?? '{}') as Geometry);
    const [{ shape }, uid] = [bag.tensors[0], bagUid(dataset, bag)];
    if (like && (shape.length === 1 || shape[0] !== like.rowCount))
      throw mismatch(
        `The features have shape ${shapeText(shape)}, and the bag of ${like.name} in "${upload.like}" has ${like.rowCount} rows.`,
      );
    const findings: Entry['findings'] = (path) => ({
      bags: [{ ...bag, tensors: bag.tensors.map((tensor) => ({ ...tensor, path })) as BagRecord['tensors'] }],
    });
    await store(
      catalog,
      shelf,
      [{ fileName: fileNameOf(owner!, '.safetensors'), draft, memo: { key: randomUUID() }, findings }],
      async (writer) => {
        const set = (await setsOf(writer, dataset)).find(
          (each) => each.content === 'FEATURES' && each.name === name,
        );
        if (!set) return true;
        if (!(await shelf.source(writer)))
          throw new SlidebagError(
            'NAME_TAKEN',
            `"${name}" is an imported or encoded feature set. Upload into one of another name.`,
          );
        if (set.level !== bag.set.level || (set.width ?? shape.at(-1)) !== shape.at(-1))
          throw new SlidebagError(
            'WIDTH_MISMATCH',
            `The features have shape ${shapeText(shape)}, and "${name}" holds ${set.level.toLowerCase()} vectors that are ${set.width} wide. Nothing was stored.`,
          );
        const frozen = (await snapshotsByBag(writer, [uid])).get(uid);
        if (frozen)
          throw new SlidebagError(
            'IN_USE',
            `The snapshot "${frozen}" uses the earlier bag of ${owner!.name}. Delete the snapshot to replace it.`,
          );
        return (
          set.width === null ||
          JSON.stringify(sharedGeometry([JSON.parse(set.geometry) as Geometry, bag.geometry])) !==
            set.geometry
        );
      },
    );
    return uid;
  } catch (error) {
    throw asDiskFull(error, `The bag in ${shelf.folder}`) ?? error;
  } finally {
    rmSync(draft, { force: true });
  }
}
