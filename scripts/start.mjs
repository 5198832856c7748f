// `npm start`: serves the given paths, or else the bundled sample study from a catalog of its own.
import { fileURLToPath } from 'node:url';
import { MODEL_FOLDER, prepareSample } from './sample-study.mjs';

/** @param {string} path */
const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const FLAGS_WITH_A_VALUE = ['--port', '--host', '--dataset', '--allow'];
const args = process.argv.slice(2);
const hasPath = args.some(
  (arg, index) => !arg.startsWith('-') && !FLAGS_WITH_A_VALUE.includes(args[index - 1] ?? ''),
);

/** A server of its own does this, so that the study is whole when its address is printed. @param {string[]} paths */
async function fillCatalog(paths) {
  const { serve } = await import(new URL('../dist/index.js', import.meta.url).href);
  const server = await serve({ paths, dataset: 'sample', port: 0, allow: [MODEL_FOLDER] });
  try {
    for (const failure of await prepareSample(server.url))
      console.error(`Left out of the sample: ${failure}`);
  } finally {
    await server.close();
  }
}

if (!hasPath) {
  const paths = [inProject('sample'), inProject('sample/labels.csv')];
  process.env.SLIDEBAG_HOME ||= inProject('.slidebag');
  console.log('Serving the synthetic sample study. For your own: npm start -- /path/to/features\n');
  // As the command does, before graphql is loaded.
  process.env.NODE_ENV ??= 'production';
  // The command meets the same fault, and reports it.
  if (!args.some((arg) => /^(-h|--help|--dataset)/.test(arg))) await fillCatalog(paths).catch(() => {});
  args.push(...paths, '--allow', MODEL_FOLDER);
}

// npm runs scripts in the project folder, but paths are relative to where the user stands.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, Infinity, 'serve', ...args);
await import(new URL('../dist/cli/main.js', import.meta.url).href);

if (!hasPath && !process.exitCode) {
  console.log('\nOpen that address in a browser for the console. To score the two models of the sample:\n');
  console.log(
    `  SLIDEBAG_HOME="${process.env.SLIDEBAG_HOME}" npx slidebag evaluate abmil maxpool --dataset sample`,
  );
}
