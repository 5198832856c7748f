// `npm start`: serves the given paths, or else the bundled sample study from a catalog of its own.
import { subscribe } from 'node:diagnostics_channel';
import { fileURLToPath } from 'node:url';
import { MODEL_FOLDER, prepareSample } from './sample-study.mjs';

/** @param {string} path */
const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const FLAGS_WITH_A_VALUE = ['--port', '--host', '--dataset', '--allow'];
const args = process.argv.slice(2);
const hasPath = args.some(
  (arg, index) => !arg.startsWith('-') && !FLAGS_WITH_A_VALUE.includes(args[index - 1] ?? ''),
);

/** The command's server, whose port may be any. @type {import('fastify').FastifyInstance | undefined} */
let server;
subscribe('fastify.initialization', (/** @type {any} */ { fastify }) => (server = fastify));

/** @param {string} url */
async function finishSample(url) {
  const failures = await prepareSample(url).catch((/** @type {Error} */ error) => [error.message]);
  for (const failure of failures) console.error(`Left out of the sample: ${failure}`);
  const evaluate = 'npx slidebag evaluate abmil maxpool --dataset sample';
  console.log(`\nThe sample is ready. Open ${url} in a browser, or score its two models:\n`);
  console.log(`  SLIDEBAG_HOME="${process.env.SLIDEBAG_HOME}" ${evaluate}`);
}

if (!hasPath) {
  process.env.SLIDEBAG_HOME ||= inProject('.slidebag');
  args.push(inProject('sample'), inProject('sample/labels.csv'), '--allow', MODEL_FOLDER);
  console.log('Serving the synthetic sample study. For your own: npm start -- /path/to/features\n');
}

// npm runs scripts in the project folder, but paths are relative to where the user stands.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, Infinity, 'serve', ...args);
await import(new URL('../dist/cli/main.js', import.meta.url).href);

const isSample = !hasPath && !args.some((arg) => arg.startsWith('--dataset'));
if (isSample && server?.server.listening) await finishSample(server.listeningOrigin);
