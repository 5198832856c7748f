/* A bag that a trainer sends as safetensors. */
import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { asDiskFull, asFileError, badRequest, SlidebagError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { type Member, setsOf } from '../../catalog/query/members.js';
import { bagUid } from '../../catalog/records/bags.js';
import { snapshotsByBag } from '../../catalog/records/derived-sets.js';
import { requireDataset } from '../../catalog/records/sources.js';
import { featureBag, storedTensor } from '../../domain/feature-bag.js';
import { type Geometry, sharedGeometry } from '../../domain/geometry.js';
import { type GivenGeometry, validateGivenGeometry } from '../../domain/lengths.js';
import type { BagRecord, SubjectLevel } from '../../domain/records.js';
import { shapeText } from '../../formats/dtype.js';
import { fileNameOf, type Result, ResultStore } from '../../job-kit/result-store.js';
import { coordsOf } from '../../layouts/producer.js';
import { withTensorFile } from '../../layouts/tensor-formats.js';
import { removeFile, writeNewFile } from '../../storage/outputs.js';
import {
  bagOf,
  levelOf,
  membersNamed,
  mismatch,
  storeUpload,
  type Tools,
  withinLimit,
} from './upload-target.js';

export interface BagUpload extends GivenGeometry {
  dataset: string;
  featureSet: string;
  of: string;
  level?: SubjectLevel;
  /** A feature set whose bag has the same rows. */
  like?: string;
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
          `The body holds ${file.list().join(', ') || 'nothing'}.`,
          'Send features, and if you like coords.',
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
    const { code, cause, remedy } = asFileError(error);
    throw badRequest(cause, code === 'FILE_UNREADABLE' ? 'Send a whole safetensors file.' : remedy);
  });
  const flaw = bag.flaws.find(({ severity }) => severity === 'ERROR');
  if (flaw) throw mismatch(flaw.cause);
  return bag;
}

/** Gives the bag's id. */
export async function uploadBag(
  { catalog, settings }: Tools,
  { featureSet: name, patchSide, coordsUnit, ...upload }: BagUpload,
  body: Readable,
): Promise<string> {
  const { db } = catalog;
  if (name.trim() === '') throw badRequest('The feature set needs a name.');
  validateGivenGeometry({ patchSide, coordsUnit });
  const dataset = await requireDataset(db, upload.dataset);
  const [owner] = await membersNamed(db, dataset, await levelOf(db, dataset, upload.level, upload.like), [
    upload.of,
  ]);
  const like =
    upload.like === undefined ? undefined : await bagOf(db, dataset, { featureSet: upload.like }, owner!);
  const store = ResultStore.of(settings.home, dataset, { kind: 'uploads', name });
  const draft = store.newPath();
  try {
    await writeNewFile(
      draft,
      withinLimit(body, LIMITS.uploadBytes, 'A bag', 'Import a larger one from a file.'),
    );
    const bag = await bagIn(draft, name, owner!, JSON.parse(like?.geometry ?? '{}') as Geometry);
    const [{ shape }, uid] = [bag.tensors[0], bagUid(dataset, bag)];
    if (like && (shape.length === 1 || shape[0] !== like.rowCount))
      throw mismatch(
        `The features have shape ${shapeText(shape)}, and the bag of ${like.name} in "${upload.like}" has ${like.rowCount} rows.`,
      );
    const findings: Result['findings'] = (path) => ({
      bags: [{ ...bag, tensors: bag.tensors.map((tensor) => ({ ...tensor, path })) as BagRecord['tensors'] }],
    });
    const metadata = { key: randomUUID(), patchSide, coordsUnit };
    await storeUpload(
      catalog,
      store,
      [{ fileName: fileNameOf(owner!, '.safetensors'), draft, metadata, findings }],
      async (writer) => {
        const set = (await setsOf(writer, dataset)).find(
          (each) => each.content === 'FEATURES' && each.name === name,
        );
        if (!set) return true;
        if (!(await store.source(writer)))
          throw new SlidebagError(
            'NAME_TAKEN',
            `"${name}" is an imported or encoded feature set.`,
            'Upload into one of another name.',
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
            `The snapshot "${frozen}" uses the earlier bag of ${owner!.name}.`,
            'Delete the snapshot to replace it.',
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
    throw asDiskFull(error, `The bag in ${store.folder}`) ?? error;
  } finally {
    removeFile(draft);
  }
}
