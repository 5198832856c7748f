// Runs Python in the project's own environment, .venv, which it sets up first if need be.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const PYTHON = process.platform === 'win32' ? '.venv/Scripts/python.exe' : '.venv/bin/python';
const PATHS = ['scripts', 'clients/python/src'];
const args = process.argv.slice(2);
const NO_DEPS = 'requirements-no-deps.txt';
// Only the benchmark needs its peers.
const LISTS = ['requirements.txt', NO_DEPS, ...(args.includes('bench') ? ['requirements-bench.txt'] : [])];

/** @param {string} command @param {string[]} args */
function run(command, args) {
  const { status, error } = spawnSync(command, args, {
    stdio: 'inherit',
    env: {
      ...process.env,
      ORT_DISABLE_TELEMETRY: '1',
      PYTHONPATH: PATHS.map((path) => resolve(path)).join(delimiter),
    },
  });
  if (error) console.error(`${command} cannot be run (${error.message}). Install Python 3.11 or later.`);
  if (status !== 0) process.exit(status ?? 1);
}

for (const list of LISTS) {
  const [wanted, installed] = [`scripts/${list}`, `.venv/${list}`];
  if (existsSync(installed) && readFileSync(installed).equals(readFileSync(wanted))) continue;
  console.error(`Installing ${wanted} into .venv`);
  run(process.env.PYTHON ?? 'python3', ['-m', 'venv', '.venv']);
  const flags = list === NO_DEPS ? ['--no-deps'] : ['-c', 'scripts/requirements.txt'];
  run(PYTHON, ['-m', 'pip', 'install', '--quiet', '-r', wanted, ...flags]);
  copyFileSync(wanted, installed);
}
run(PYTHON, args);
