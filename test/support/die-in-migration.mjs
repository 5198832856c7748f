// Preloaded into a process, it kills it when two migrations have run, and the second is about to be recorded.
import Database from 'libsql';
import pg from 'pg';

let recorded = 0;
for (const [prototype, name] of [
  [Database.prototype, 'prepare'],
  [pg.Client.prototype, 'query'],
]) {
  const original = prototype[name];
  prototype[name] = function (statement, ...rest) {
    if ((statement.text ?? statement).startsWith('INSERT INTO "Migration"') && ++recorded === 2)
      process.kill(process.pid, 'SIGKILL');
    return original.call(this, statement, ...rest);
  };
}
