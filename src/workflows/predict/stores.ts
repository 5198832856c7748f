/* The names of results, and where scores are kept, whether a job made them or a trainer sent them. */
import { badRequest, SlidebagError } from '../../base/errors.js';
import type { Db } from '../../catalog/db/sql.js';
import { setsOf } from '../../catalog/query/members.js';
import type { DatasetRow } from '../../catalog/rows.js';
import type { StoredPrediction } from '../../domain/predictions.js';
import type { StoredTensor, SubjectName } from '../../domain/records.js';
import type { ResultInputs } from '../../domain/result-inputs.js';
import { fileNameOf, type Result, ResultStore } from '../../job-kit/result-store.js';
import { scoresBag } from '../../layouts/scores.js';
import { type NewScores, scoresFile } from '../../slides/scores-file.js';
import { writeNewFile } from '../../storage/outputs.js';

/** It becomes the name of attributes, which have no capitals or spaces. */
export function requireName(name: string): string {
  if (/^[a-z0-9][a-z0-9_-]{0,63}$/.test(name)) return name;
  throw badRequest(`The name is "${name}".`, 'Use up to 64 small letters, digits, _ and -.');
}

export const scoresStore = (home: string, dataset: DatasetRow, name: string): ResultStore =>
  ResultStore.of(home, dataset, { kind: 'scores', name: requireName(name) });

export async function claimScores(
  db: Db,
  home: string,
  dataset: DatasetRow,
  name: string,
): Promise<ResultStore> {
  const store = scoresStore(home, dataset, name);
  if (
    (await store.source(db)) ??
    !(await setsOf(db, dataset)).some((set) => set.content === 'SCORES' && set.name === name)
  )
    return store;
  throw new SlidebagError('NAME_TAKEN', `"${name}" is a set of imported scores.`, 'Choose another name.');
}

export function requireNamed({ placeholder, name, level }: SubjectName & { placeholder: boolean }): void {
  if (placeholder)
    throw new SlidebagError(
      'NO_PATIENT',
      `No source names the ${level.toLowerCase()} of ${name}.`,
      'Import a table that does.',
    );
}

export async function scoresResult(
  store: ResultStore,
  name: string,
  metadata: Pick<
    StoredPrediction,
    'key' | 'model' | 'featureSet' | 'split' | 'fold' | 'part' | 'isOfNamedPart'
  >,
  made: NewScores,
  inputs: ResultInputs,
): Promise<Result> {
  const [draft, { bytes, tensors }] = [store.newPath(), scoresFile(made)];
  await writeNewFile(draft, [bytes]);
  const findings: Result['findings'] = (path) => {
    const [scores, coords] = tensors.map((tensor): StoredTensor => ({
      ...tensor,
      key: tensor.name,
      format: 'safetensors',
      path,
    }));
    return {
      bags: [
        scoresBag(
          name,
          { level: made.owner.level, name: made.owner.name },
          [scores!, coords],
          made.geometry,
          made.isWithinRegions,
        ),
      ],
    };
  };
  return { fileName: fileNameOf(made.owner, '.safetensors'), draft, metadata, inputs, findings };
}
