/* The slidebag command, with files limited to 2,000 bytes whenever it writes its second HDF5 result. */
import { execFileSync } from 'node:child_process';
import { Hdf5Writer } from '../../dist/formats/hdf5/write.js';

const limitFiles = (bytes) => execFileSync('prlimit', [`--pid=${process.pid}`, `--fsize=${bytes}:`]);
const writers = new Set();

// These block the thread, so the catalog never meets the limit.
for (const name of ['putRows', 'put', 'finish', 'abandon']) {
  const write = Hdf5Writer.prototype[name];
  Hdf5Writer.prototype[name] = function (...args) {
    if ([...writers.add(this)][1] !== this) return write.apply(this, args);
    limitFiles(2000);
    try {
      return write.apply(this, args);
    } finally {
      limitFiles('unlimited');
    }
  };
}

await import('../../dist/cli/main.js');
