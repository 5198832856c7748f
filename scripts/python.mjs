// Runs Python in the project's own environment, .venv, which it sets up first if need be.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const PYTHON = process.platform === 'win32' ? '.venv/Scripts/python.exe' : '.venv/bin/python';
const [WANTED, INSTALLED] = ['scripts/requirements.txt', '.venv/requirements.txt'];

/** @param {string} command @param {string[]} args */
function run(command, args) {
  const { status, error } = spawnSync(command, args, {
    stdio: 'inherit',
    env: { ...process.env, PYTHONPATH: resolve('scripts') },
  });
  if (error) console.error(`${command} cannot be run (${error.message}). Install Python 3.11 or later.`);
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync(INSTALLED) || !readFileSync(INSTALLED).equals(readFileSync(WANTED))) {
  console.error('Setting up .venv');
  run(process.env.PYTHON ?? 'python3', ['-m', 'venv', '.venv']);
  run(PYTHON, ['-m', 'pip', 'install', '--quiet', '-r', WANTED]);
  copyFileSync(WANTED, INSTALLED);
}
run(PYTHON, process.argv.slice(2));
