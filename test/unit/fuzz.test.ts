import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, test } from '@jest/globals';
import { mutantOf, original, PARSER_NAMES } from '../fuzz/mutants.mjs';
import { REGRESSIONS } from '../fuzz/regressions.mjs';
import { Sandbox } from '../fuzz/sandbox.mjs';
import { inProject, newFolder } from '../support/files.js';

const sandbox = new Sandbox();
afterAll(() => sandbox.close());

test.each(PARSER_NAMES)('mutants for %s end in a value or a clear error', async (parser) => {
  const outcomes = new Set();
  const rounds = parser.startsWith('hdf5') ? 25 : 50;
  // Few mutants of some formats can still be read.
  for (let round = 0; round < (outcomes.size < 2 ? 4 * rounds : rounds); round++) {
    const seed = PARSER_NAMES.indexOf(parser) + round * PARSER_NAMES.length;
    const { outcome, failure } = await sandbox.run(await mutantOf(seed));
    if (failure) throw new Error(`${failure}\nRepeat: npm run fuzz -- --seed ${seed} --count 1`);
    outcomes.add(outcome === 'value' ? 'read' : 'refused');
  }
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
});

test.each(REGRESSIONS)('%s is %s', async (_, outcome, file) => {
  expect(await sandbox.run(file)).toEqual({ outcome });
});

describe('a bug that is planted in the bounds check of arrays is caught', () => {
  const module = pathToFileURL(inProject('dist/formats/nd-array.js'));
  const planted = (body) =>
    `data:text/javascript,${encodeURIComponent(`import { NdArray } from '${module}'; NdArray.prototype.verify = () => { ${body} };`)}`;

  test.each([
    [
      'fills buffers',
      'Array.from({ length: 100 }, () => Buffer.alloc(1e7, 1)); for (;;);',
      { megabytes: 300 },
      /more than 300 MB/,
    ],
    ['never ends', 'for (;;);', { cpuSeconds: 1 }, /more than 1 s/],
    ['stumbles', 'null.size;', {}, /unclear error.*Cannot read/],
  ])('if it %s', async (_, body, caps, words) => {
    const own = new Sandbox({ plant: planted(body), ...caps });
    const file = { name: 'a.npy', bytes: await original('arrays/7.npy') };
    expect(await own.run(file).finally(() => own.close())).toEqual({ failure: expect.stringMatching(words) });
  });

  test('if it checks nothing, and the seed that is printed repeats it', () => {
    const fuzz = (...args) =>
      spawnSync(process.execPath, [inProject('test/fuzz/main.mjs'), '--plant', planted(''), ...args], {
        encoding: 'utf8',
        env: { ...process.env, TMPDIR: newFolder() },
      });
    const { status, stdout } = fuzz('--parser', 'npy', '--seed', '0', '--count', '12');
    const [, failure, again] = /(FAILED .*)\n.*Repeat: npm run fuzz -- (.*)/.exec(stdout);
    expect([status, failure]).toEqual([1, expect.stringContaining('wrong length')]);
    expect(fuzz(...again.split(' ')).stdout).toContain(failure);
  });
});
