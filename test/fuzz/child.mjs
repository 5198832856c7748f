/* Exercises the files that it is sent. A second thread ends the process when one takes too much. */
import { writeSync } from 'node:fs';
import { setInterval } from 'node:timers';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;

if (isMainThread) {
  const { folder, caps, plant } = JSON.parse(process.argv[2]);
  const deadline = new Float64Array(new SharedArrayBuffer(8)).fill(Infinity);
  new Worker(new URL(import.meta.url), { workerData: { caps, deadline } }).unref();
  if (plant) await import(plant);
  const { exercise } = await import('./exercise.mjs');
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  process.on('message', async (file) => {
    deadline[0] = cpuMs() + 1000 * caps.cpuSeconds;
    const verdict = await exercise(folder, file).then(
      (outcome) => ({ outcome }),
      (error) => ({ failure: error.code === 'ERR_ASSERTION' ? error.message.split('\n')[0] : error.stack }),
    );
    deadline[0] = Infinity;
    process.send(verdict);
  });
  process.send({});
} else {
  const { caps, deadline } = workerData;
  const end = (cause) => {
    writeSync(2, cause);
    process.kill(process.pid, 'SIGKILL');
  };
  // Resident memory includes buffers, WebAssembly and native libraries. CPU time does not grow with the load.
  setInterval(() => {
    if (process.memoryUsage.rss() > caps.megabytes * 2 ** 20) end(`It took more than ${caps.megabytes} MB`);
    if (cpuMs() > deadline[0]) end(`It took more than ${caps.cpuSeconds} s`);
  }, 10);
}
