import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { withToken } from '../support/access.js';
import { slidebag } from '../support/cli.js';
import { bagsNamed, newFolder } from '../support/files.js';
import { Study } from '../support/study.js';

const COPY = { recursive: true, preserveTimestamps: true };

test('results come back from a copy, in a new home and in the same one', async () => {
  const study = await Study.of(bagsNamed('a', 'b'));
  await study.query(
    'mutation { encodeSlides(dataset: "d", encoder: "mean") { id } uploadScores(dataset: "d", name: "own", of: "a", scores: [3, 4]) }',
  );
  const [{ url, path }, other] = await study.nodes('bags', 'url path', 'encoder: "mean"');
  const [file, home] = [join(newFolder(), 'backup.gz'), newFolder('home')];
  await slidebag(study.home, 'backup', file);
  for (const folder of ['features', 'scores']) {
    cpSync(join(study.home, folder), join(home, folder), COPY);
    rmSync(join(study.home, folder), { recursive: true });
  }
  expect(JSON.parse((await slidebag(home, 'restore', file, '--json')).stdout).unmatchedFiles).toBe(0);
  const restored = await Study.open({ home });
  expect((await restored.get(url)).tensors.features.values).toEqual([2, 3, 4, 5]);
  expect((await restored.get((await restored.nodes('scores', 'url'))[0].url)).tensors.scores.values).toEqual([
    3, 4,
  ]);

  cpSync(join(home, 'features'), join(study.home, 'features'), COPY);
  writeFileSync(other.path, 'something else');
  expect(await study.import(dirname(path))).toMatchObject({
    changed: 1,
    problems: [{ code: 'FILE_CHANGED', path: other.path }],
  });
  expect((await study.get(url)).tensors.features.values).toEqual([2, 3, 4, 5]);
  expect(await study.refusal(other.url)).toMatchObject({ code: 'FILE_CHANGED' });
});

test('going back to a backup from before the tokens does not open the server', async () => {
  const [study, file] = [await Study.of(bagsNamed('a')), join(newFolder(), 'backup.gz')];
  await slidebag(study.home, 'backup', file);
  const reader = await withToken(study, 'READER');
  expect((await slidebag(study.home, 'restore', file, '--force')).status).toBe(0);
  expect([(await study.refusal('/metrics')).status, await reader.names('slides')]).toEqual([401, ['a']]);
  expect((await withToken(study, 'WRITER')).token).toMatch(/^sb_/);
});
