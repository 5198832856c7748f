/* kill -9 at seeded steps of a command. To try other steps, set SLIDEBAG_TEST_SEED. */
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { slidebag, start } from '../support/cli.js';
import { contents, manyBags, studyToEncode } from '../support/faults.js';
import { Study } from '../support/study.js';

const seed = Number(process.env.SLIDEBAG_TEST_SEED ?? 1);

/** One step from each of `count` stretches that follow one another. */
const seededSteps = (count, stretch) =>
  fc
    .sample(fc.nat(), { seed, numRuns: count, unbiased: true })
    .map((drawn, index) => 1 + index * stretch + (drawn % stretch));

/** Gives the number of bags that the command had committed when it died. */
async function killed(study, step, args) {
  const script = 'test/support/die-in-write.mjs';
  const { status, stderr } = await start(study.home, args, { script, env: { DIE_AT_STEP: step } }).ended;
  expect({ status, stderr }).toEqual({ status: null, stderr: expect.stringContaining('Died at') });
  return Number(/(\d+) bags committed/.exec(stderr)[1]);
}

const folder = manyBags(300);
let undisturbed;

test.each(seededSteps(3, 12))(
  'an import that is killed at step %i keeps what it committed, and the next completes it',
  async (step) => {
    undisturbed ??= await contents(await Study.of(folder));
    const study = await Study.open();
    const committed = await killed(study, step, ['import', folder, '--dataset', 'd']);
    const survivors = await study.nodes('bags', 'url');
    expect(survivors).toHaveLength(committed);
    expect((await study.get(survivors.at(-1).url)).tensors.features.values).toEqual([0, 1, 2, 3]);
    expect(await study.import(folder)).toMatchObject({ new: 300 - committed, changed: 0, gone: 0 });
    expect(await contents(study)).toEqual(undisturbed);
  },
);

test('an encoding that is killed again and again shows only whole bags, and repeats none', async () => {
  const names = [...'abcdefghijklmnop'];
  const study = await studyToEncode(Object.fromEntries(names.map((name) => [name, 3])));
  const args = ['encode', '--dataset', 'd', '--encoder', 'means', '--batch-size', '2'];
  let committed;
  for (const step of [...seededSteps(3, 10), 'renameSync']) {
    committed = await killed(study, step, args);
    expect(await study.encoded()).toEqual(
      Object.fromEntries(Object.entries(study.colours).slice(0, committed)),
    );
  }
  const { featureSets } = JSON.parse((await slidebag(study.home, ...args, '--json')).stdout);
  expect(featureSets).toMatchObject([{ reused: committed, computed: names.length - committed, failed: 0 }]);
  expect(await study.encoded()).toEqual(study.colours);
  const [{ path }] = await study.nodes('bags', 'path');
  expect(readdirSync(dirname(path))).toEqual(names.map((name) => `${name}.h5`));
}, 400_000);
