import { resolve } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { requireLoopbackAddress } from '../http/loopback.js';
import { settingsFromEnvironment } from '../settings.js';
import { addSourceFlags, type SourceFlags } from './import.js';
import { EXIT, printLines } from './output.js';
import { printSummary, runImport } from './run-import.js';

interface ServeFlags extends SourceFlags {
  host: string;
  port: number;
}

const EXAMPLE =
  '{ bags(first: 3) { totalCount nodes { name patient { name } featureSet { name } shape dtype url } } }';

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('Use a number from 0 to 65535.');
  return Number(text);
}

async function serve(
  paths: string[],
  { host, port, dataset, allow = [], followSymlinks }: ServeFlags,
): Promise<void> {
  requireLoopbackAddress(host);
  const settings = settingsFromEnvironment();
  for (const path of paths) {
    const summary = await runImport(settings, {
      path,
      dataset,
      options: { followSymlinks },
      operatorAllows: allow,
    });
    printSummary(summary);
    // A mount that is down must not keep the rest of the catalog from being served.
    if (summary.error && !summary.problems.some(({ code }) => code === 'FILE_MISSING')) {
      process.exitCode = EXIT.failed;
      return;
    }
  }

  const { startServer } = await import('../http/server.js');
  const allowedFolders = [...settings.allowedFolders, ...allow.map((folder) => resolve(folder))];
  const server = await startServer({ ...settings, allowedFolders }, { host, port });
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => void server.close().finally(() => process.exit()));
  printLines([
    '',
    `slidebag is listening on ${server.url}`,
    `The catalog is in ${settings.databaseUrl ? 'PostgreSQL' : settings.home}. Try this, then fetch a url from the answer:`,
    '',
    `  curl ${server.url}/graphql -H 'content-type: application/json' -d '${JSON.stringify({ query: EXAMPLE })}'`,
  ]);
}

export function addServeCommand(program: Command): void {
  addSourceFlags(program.command('serve'))
    .description('import the paths, then serve the catalog')
    .argument('[paths...]', 'folders or files to import first')
    .option('--port <number>', 'the port; 0 takes any free one', parsePort, 4000)
    .option('--host <address>', 'a loopback address', '127.0.0.1')
    .action(serve);
}
