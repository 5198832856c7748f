// Bundles console/src into dist/console. `npm run build` calls it when that is out of date.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const TARGET = 'dist/console';

/** GraphiQL's style sheet embeds 350 kB of fonts. The console uses those of the system. */
const withoutFonts = {
  name: 'without-fonts',
  /** @param {import('esbuild').PluginBuild} plugin */
  setup(plugin) {
    plugin.onLoad({ filter: /graphiql.*\.css$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(/@font-face\s*\{[^}]*\}/g, ''),
      loader: 'css',
    }));
  },
};

/** The bundle ships these packages' code, so it ships their licences. @param {string[]} inputs */
function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  return [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((each) => /^licen[sc]e/i.test(each));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`;
  });
}

rmSync(TARGET, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: ['console/src/main.tsx', 'console/src/styles.css', 'console/src/icon.svg'],
  outdir: TARGET,
  entryNames: '[name]-[hash]',
  chunkNames: 'chunk-[hash]',
  loader: { '.svg': 'copy' },
  bundle: true,
  splitting: true,
  format: 'esm',
  target: ['chrome111', 'firefox115', 'safari16.4'],
  minify: true,
  metafile: true,
  plugins: [withoutFonts],
  logLevel: 'warning',
});

const built = Object.keys(metafile.outputs).map((path) => basename(path));
const page = readFileSync('console/src/index.html', 'utf8').replace(
  /"\.\/(\w+)\.\w+"/g,
  (_, stem) => `"/console/${built.find((name) => name.startsWith(`${stem}-`))}"`,
);
writeFileSync(join(TARGET, 'index.html'), page);
writeFileSync(join(TARGET, 'LICENSES.txt'), licencesOf(Object.keys(metafile.inputs)).join('\n-----\n\n'));
