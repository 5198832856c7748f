/* Installs slidebag outside the checkout as a user would, and uses it. */
/* global Buffer */
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import sharp from 'sharp';
import ts from 'typescript';
import { inProject, newFolder, newRepository, run, whileServing } from './machine.mjs';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const SAMPLE = [inProject('sample'), inProject('sample/labels.csv')];
const SAMPLE_SLIDES = readdirSync(inProject('sample/patch-features')).length;
const LZF = readJson(inProject('test/fixtures/expected.json')).hdf5.find(({ name }) => name === 'lzf').tensors
  .features;
const ENCODE = 'encode --dataset sample --encoder colour-texture-baseline --json'.split(' ');

/** Makes its value when a test first asks for it. */
const lazy = (make) => {
  let made;
  return () => (made ??= make());
};

const repository = await newRepository();

/** It packs the built checkout, to save time. The install from git proves that `prepare` builds a bare clone. */
const tarball = lazy(async () => {
  const folder = newFolder('packed');
  const packed = await run('npm', ['pack', '--json', '--pack-destination', folder], { cwd: inProject() });
  return join(folder, JSON.parse(packed)[0].filename);
});

/** Node 20 comes with npm 10, which knows no `allowScripts` and runs every install script. */
const withNpm10 = lazy(async () => {
  const folder = newFolder('npm-10');
  await run('npm', ['install', '--prefix', folder, 'npm@10']);
  return join(folder, 'node_modules/.bin/npm');
});

const lzfFolder = newFolder('compressed');
cpSync(inProject('test/fixtures/hdf5/lzf.h5'), join(lzfFolder, 'lzf.h5'));

/** A synthetic slide at 20x, with tissue in two of its twelve patches. */
const slideFolder = newFolder('slides');
await sharp({ create: { width: 480, height: 224, channels: 3, background: '#d26eaa' } })
  .extend({ left: 272, right: 272, top: 272, bottom: 272, background: '#f4f4f4' })
  .tiff({ tile: true, pyramid: true, compression: 'deflate', xres: 2000, yres: 2000, resolutionUnit: 'cm' })
  .toFile(join(slideFolder, 'a.tif'));

async function installLocally(name, npm, source) {
  // The quote and the space have to survive in the command that slidebag prints.
  const project = newFolder(`${name} user's project`);
  writeFileSync(join(project, 'package.json'), '{}');
  await run(npm, ['install', source], { cwd: project });
  return { project, bin: join(project, 'node_modules/.bin/slidebag'), runtimeIn: project };
}

const INSTALLS = {
  'from a git URL, with npm 10': lazy(async () =>
    installLocally('git', await withNpm10(), `git+${pathToFileURL(repository)}`),
  ),
  'from the tarball': lazy(async () => installLocally('tarball', 'npm', await tarball())),
  'from the tarball, globally': lazy(async () => {
    const prefix = newFolder('global');
    await run('npm', ['install', '--global', '--prefix', prefix, await tarball()]);
    return { bin: join(prefix, 'bin/slidebag'), runtimeIn: join(prefix, 'lib/node_modules/slidebag') };
  }),
};

async function get(url, options) {
  const response = await fetch(url, options);
  if (!response.ok) assert.fail(`${url} gives ${response.status}: ${await response.text()}`);
  return response;
}

async function bagsAt(url, where) {
  const response = await get(`${url}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query: `{ bags(first: 100, where: { ${where} }) { nodes { url } } }` }),
  });
  return (await response.json()).data.bags.nodes.map((bag) => url + bag.url);
}

async function featuresAt(url) {
  const body = Buffer.from(await (await get(url)).arrayBuffer());
  const start = 8 + Number(body.readBigUInt64LE());
  const { shape, data_offsets: offsets } = JSON.parse(body.subarray(8, start)).features;
  return { shape, bytes: body.subarray(start + offsets[0], start + offsets[1]) };
}

async function checkFrontPage(url) {
  const page = await get(url);
  const text = await page.text();
  assert.match(text, /slidebag/i);
  assert.match(page.headers.get('content-type'), /html/);
  const asset = await get(new URL(/<script[^>]* src="([^"]+)"/.exec(text)[1], page.url));
  assert.match(asset.headers.get('content-type'), /javascript/);
  assert.notEqual(await asset.text(), '');
}

async function checkEntryPoint(project) {
  cpSync(inProject('test/package/consumer.mts'), join(project, 'consumer.mts'));
  const compilerOptions = {
    strict: true,
    module: 'NodeNext',
    target: 'ES2022',
    types: [],
    skipLibCheck: false,
  };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['consumer.mts'] }));
  await run('node', [inProject('node_modules/typescript/bin/tsc'), '--project', project]);

  const encode = 'encodeSlides(dataset: "sample", encoder: "mean", featureSet: "patch-features") { state }';
  const args = [SAMPLE, join(project, 'home'), `mutation { ${encode} }`];
  const program = `import { useAndClose } from './consumer.mjs';
    console.log(JSON.stringify(await useAndClose(...${JSON.stringify(args)})));`;
  const printed = await run('node', ['--input-type=module', '-e', program], {
    cwd: project,
    timeout: 300_000,
  });
  assert.deepEqual(JSON.parse(printed), { data: { encodeSlides: { state: 'DONE' } } });
}

function addInstallTests(name, install) {
  const env = { SLIDEBAG_HOME: newFolder('homes', name) };
  const slidebag = async (...args) => run((await install()).bin, args, { env });
  const serving = async (paths, use) => whileServing((await install()).bin, paths, env, use);

  test('installs with none of the development tools', async (t) => {
    const modules = join((await install()).runtimeIn, 'node_modules');
    const tools = Object.keys(readJson(inProject('package.json')).devDependencies);
    const found = tools.filter((tool) => !tool.startsWith('@types/') && existsSync(join(modules, tool)));
    assert.deepEqual(found, []);
    t.diagnostic(`npm ${existsSync(join(modules, 'onnxruntime-node')) ? 'kept' : 'dropped'} ONNX Runtime`);
    // npm has dropped it already, except where it has no CUDA download or runs no scripts.
    rmSync(join(modules, 'onnxruntime-node'), { recursive: true, force: true });
  });

  test('serves the sample, an LZF bag and its front page', () =>
    serving([lzfFolder, inProject('sample')], async (url) => {
      const sample = await bagsAt(url, 'featureSet: "patch-features"');
      assert.equal(sample.length, SAMPLE_SLIDES);
      const { bytes: first } = await featuresAt(sample[0]);
      assert.ok(
        first.length > 0 && readFileSync(inProject('sample/patch-features/S01-A.h5')).includes(first),
      );
      const { shape, bytes } = await featuresAt((await bagsAt(url, 'name: "lzf"'))[0]);
      assert.deepEqual([shape, createHash('sha256').update(bytes).digest('hex')], [LZF.shape, LZF.sha256]);
      await checkFrontPage(url);
    }));

  test('tiles a slide', async () => {
    await slidebag('import', slideFolder);
    const tile = 'tile --dataset slides --patch-size 256 --target-mag 20 --json'.split(' ');
    assert.equal(JSON.parse(await slidebag(...tile)).patches, 2);
  });

  test('prints the command that brings ONNX Runtime back, and encodes after it', async () => {
    const remedyOf = (args) =>
      slidebag(...args).then(
        assert.fail,
        ({ stderr }) => /run: (npm .*)$/m.exec(stderr)?.[1] ?? assert.fail(stderr),
      );
    const command = await remedyOf(['doctor']);
    assert.equal(await remedyOf(ENCODE), command);
    await run('sh', ['-c', command]);
    const [{ computed, failed }] = JSON.parse(await slidebag(...ENCODE)).featureSets;
    // The sample has patches of six slides.
    assert.deepEqual({ computed, failed }, { computed: 6, failed: 0 });
  });
}

function importsOf(path) {
  const names = [];
  const visit = (node) => {
    const isLoad =
      ts.isCallExpression(node) && ['import', 'require'].includes(node.expression.getText(source));
    const name = isLoad ? node.arguments[0] : node.moduleSpecifier;
    if (name && ts.isStringLiteralLike(name)) names.push(name.text);
    ts.forEachChild(node, visit);
  };
  const source = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);
  visit(source);
  return names;
}

async function checkTarball() {
  const folder = newFolder('unpacked');
  await run('tar', ['-xzf', await tarball(), '--strip-components=1'], { cwd: folder });
  const files = (await run('find', ['.', '-type', 'f'], { cwd: folder })).trim().split('\n');
  const tops = [...new Set(files.map((path) => path.split('/')[1]))].sort();
  assert.deepEqual(tops, ['LICENSE', 'README.md', 'dist', 'migrations', 'models', 'package.json']);
  assert.deepEqual(
    files.filter((path) => /\.(map|ts|stamp|wat|prisma)$/.test(path)),
    ['./dist/index.d.ts'],
  );
  for (const data of ['migrations', 'models']) await run('diff', ['-r', inProject(data), join(folder, data)]);

  const { dependencies, optionalDependencies } = readJson(join(folder, 'package.json'));
  const declared = { ...dependencies, ...optionalDependencies };
  const isThere = (name, from) =>
    name.startsWith('.')
      ? existsSync(join(folder, dirname(from), name))
      : isBuiltin(name) || /^(@[^/]+\/)?[^/]+/.exec(name)[0] in declared;
  const imports = files
    .filter((path) => path.endsWith('.js') && !path.includes('/console/'))
    .flatMap((path) => importsOf(join(folder, path)).map((name) => [name, path]));
  assert.ok(imports.some(([name]) => name === 'onnxruntime-node'));
  assert.deepEqual(
    imports.filter(([name, from]) => !isThere(name, from)),
    [],
  );
}

async function checkWheel() {
  const [venv, wheels] = [newFolder('venv'), newFolder('wheels')];
  await run(process.env.PYTHON ?? 'python3', ['-m', 'venv', venv]);
  const python = (...args) => run(join(venv, 'bin/python'), args);
  await python('-m', 'pip', 'wheel', '--no-deps', '--wheel-dir', wheels, join(repository, 'clients/python'));
  await python('-m', 'pip', 'install', join(wheels, readdirSync(wheels)[0]));
  const names = JSON.parse(await python('-m', 'pip', 'list', '--format=json')).map(({ name }) => name);
  assert.deepEqual(
    names.filter((name) => !['pip', 'setuptools'].includes(name)),
    ['numpy', 'slidebag'],
  );

  const site = (await python('-c', 'import site; print(site.getsitepackages()[0])')).trim();
  await run('diff', [
    '-r',
    '-x',
    '__pycache__',
    join(repository, 'clients/python/src/slidebag'),
    join(site, 'slidebag'),
  ]);
  assert.ok(existsSync(join(site, 'slidebag/py.typed')));
  const { version } = readJson(inProject('package.json'));
  await run('diff', [inProject('LICENSE'), join(site, `slidebag-${version}.dist-info/licenses/LICENSE`)]);

  const program = `import hashlib, slidebag, sys
print(hashlib.sha256(slidebag.connect(sys.argv[1]).bags("compressed")[0]["features"].tobytes()).hexdigest())`;
  await whileServing((await INSTALLS['from the tarball']()).bin, [lzfFolder], {}, async (url) =>
    assert.equal((await python('-c', program, url)).trim(), LZF.sha256),
  );
}

async function installWithPip(name, source, ...more) {
  const venv = newFolder('venvs', name);
  await run(process.env.PYTHON ?? 'python3', ['-m', 'venv', venv]);
  await run(join(venv, 'bin/pip'), ['install', '--no-compile', source, ...more]);
  return venv;
}

/** A clone in which pip has built and installed slidebag. */
const installedFromClone = lazy(async () => {
  const clone = newFolder('clone');
  await run('git', ['clone', repository, clone]);
  return { clone, venv: await installWithPip('clone', clone) };
});

const wholeWheel = lazy(async () => {
  const [{ clone, venv }, wheels] = [await installedFromClone(), newFolder('whole-wheel')];
  await run(join(venv, 'bin/pip'), ['wheel', '--no-deps', '--wheel-dir', wheels, clone]);
  // From here on, nothing can come from the clone.
  rmSync(clone, { recursive: true });
  return join(wheels, readdirSync(wheels)[0]);
});

const PIP_INSTALLS = {
  'in a clone': async () => wholeWheel().then(async () => (await installedFromClone()).venv),
  'from a git URL': () => installWithPip('git', `git+${pathToFileURL(repository)}`),
  'from the wheel': async () => installWithPip('wheel', await wholeWheel(), 'openslide-bin'),
};

async function checkPipInstall(name) {
  const [venv, env] = [await PIP_INSTALLS[name](), { SLIDEBAG_HOME: newFolder('homes', name) }];
  const job = [inProject('test/package/main_job.py'), inProject('sample'), slideFolder, lzfFolder];
  const { service, ...found } = JSON.parse(await run(join(venv, 'bin/python'), job, { env }));
  assert.ok(service.startsWith(venv));
  assert.deepEqual(found, {
    batch: [4, 16, 38],
    scored: SAMPLE_SLIDES,
    hasConsole: true,
    encoded: 2,
    lzf: LZF.shape,
  });
  await whileServing(join(venv, 'bin/slidebag'), [], env, checkFrontPage);
  if (name !== 'from the wheel') return;
  assert.ok(statSync(await wholeWheel()).size < 100e6);
  // The job has tiled with it, since a library that is named must load.
  const program = 'from slidebag._service import service_environment as e; print(e()["SLIDEBAG_OPENSLIDE"])';
  assert.ok((await run(join(venv, 'bin/python'), ['-c', program])).startsWith(venv));
  await assert.rejects(run(join(venv, 'bin/slidebag'), ['tile'], { env }), { code: 2 });
}

// Installs wait for the network and the disk, so they overlap. The tests of one install run in order.
describe('slidebag', { concurrency: true }, () => {
  for (const [name, install] of Object.entries(INSTALLS))
    describe(name, { concurrency: 1 }, () => addInstallTests(name, install));
  test('the tarball holds what runs, and imports only what it depends on', checkTarball);
  test('the entry point compiles strictly, serves, and lets the process end', async () =>
    checkEntryPoint((await INSTALLS['from the tarball']()).project));
  test('the wheel of the client needs NumPy alone, and fetches a bag', checkWheel);
  for (const name of Object.keys(PIP_INSTALLS))
    test(`pip install ${name} gives all that the main job needs`, () => checkPipInstall(name));
});
