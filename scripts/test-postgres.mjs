// Runs the API tests, and those that need PostgreSQL, on a cluster of their own. Arguments go to Jest.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Cluster } from './postgres-cluster.mjs';

const JEST = [
  '--experimental-vm-modules',
  '--disable-warning=ExperimentalWarning',
  'node_modules/jest/bin/jest.js',
];

const cluster = await Cluster.create();
try {
  const jest = spawn(process.execPath, [...JEST, ...process.argv.slice(2)], {
    stdio: 'inherit',
    env: { ...process.env, SLIDEBAG_TEST_CLUSTER: cluster.url },
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => jest.kill());
  const [status] = await once(jest, 'close');
  process.exitCode = status ?? 1;
} finally {
  await cluster.remove();
}
