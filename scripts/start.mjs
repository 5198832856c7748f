// `npm start`: serves the given paths, or else the bundled sample study from a catalog of its own.
import { fileURLToPath } from 'node:url';

/** @param {string} path */
const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const FLAGS_WITH_A_VALUE = ['--port', '--host', '--dataset', '--allow'];
const args = process.argv.slice(2);
const hasPath = args.some(
  (arg, index) => !arg.startsWith('-') && !FLAGS_WITH_A_VALUE.includes(args[index - 1] ?? ''),
);

if (!hasPath) {
  process.env.SLIDEBAG_HOME ||= inProject('.slidebag');
  args.push(inProject('sample'), inProject('sample/labels.csv'));
  console.log('Serving the synthetic sample study. For your own: npm start -- /path/to/features\n');
}

// npm runs scripts in the project folder, but paths are relative to where the user stands.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, Infinity, 'serve', ...args);
await import(new URL('../dist/cli/main.js', import.meta.url).href);

if (!hasPath && !process.exitCode) {
  const encode = 'encode --dataset sample --encoder mean --patch-encoder colour-texture-baseline';
  console.log(`\nTo turn its patches into features, and those into slide embeddings:\n`);
  console.log(`  SLIDEBAG_HOME="${process.env.SLIDEBAG_HOME}" npx slidebag ${encode}`);
}
