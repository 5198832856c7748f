/* npm run fuzz -- [--minutes 5] [--seed FIRST] [--count MUTANTS] [--parser NAME] */
import { randomInt } from 'node:crypto';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { mutantOf, PARSER_NAMES } from './mutants.mjs';
import { Sandbox } from './sandbox.mjs';

const matching = (pattern) => (text) => {
  if (!pattern.test(text))
    throw new InvalidArgumentError('It must be a number, and whole unless it is minutes.');
  return Number(text);
};

const options = new Command('npm run fuzz --')
  .description('Damage the fixtures, and require a value or a clear error from each mutant.')
  .option('--minutes <number>', 'when to stop', matching(/^\d*\.?\d+$/), 5)
  .option(
    '--seed <number>',
    'of the first mutant; the others count up from it (default: any)',
    matching(/^\d+$/),
  )
  .option('--count <number>', 'stop after so many mutants', matching(/^\d+$/))
  .addOption(new Option('--parser <name>', 'only this one').choices(PARSER_NAMES))
  .addOption(new Option('--plant <module>').hideHelp())
  .parse()
  .opts();
const { minutes, seed: first = randomInt(2 ** 40), count = Infinity, plant } = options;

const sandbox = new Sandbox({ plant });
const [tally, end] = [{}, Date.now() + 60_000 * minutes];
let kept;
console.log(`Starting at seed ${first}`);
for (let [seed, done] = [first, 0]; done < count && Date.now() < end; seed++) {
  if (options.parser && options.parser !== PARSER_NAMES[seed % PARSER_NAMES.length]) continue;
  const mutant = await mutantOf(seed);
  const { outcome, failure, earlier } = await sandbox.run(mutant);
  const counts = (tally[mutant.parser] ??= { read: 0, refused: 0, failed: 0 });
  counts[failure ? 'failed' : outcome === 'value' ? 'read' : 'refused']++;
  done++;
  if (earlier && !failure) console.log(`Seed ${seed} passed only in a new process. Before: ${earlier}`);
  if (!failure) continue;
  process.exitCode = 1;
  const path = join(
    (kept ??= mkdtempSync(join(tmpdir(), 'slidebag-mutants-'))),
    `${seed}-${basename(mutant.name)}`,
  );
  writeFileSync(path, mutant.bytes);
  console.log(
    `FAILED ${mutant.name}: ${failure}\n  Kept as ${path}. Repeat: npm run fuzz -- --seed ${seed} --count 1`,
  );
}
await sandbox.close();
console.table(tally);
