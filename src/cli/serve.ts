import { resolve } from 'node:path';
import { InvalidArgumentError, type Command } from 'commander';
import { isLoopback, openToNetwork } from '../http/loopback.js';
import type { ServerOptions } from '../http/server.js';
import { settingsFromEnvironment } from '../settings.js';
import { addSourceFlags, type SourceFlags } from './import.js';
import { EXIT, printLines } from './output.js';
import { printSummary, runImport, withCatalog } from './run-import.js';
import { hasTokens } from '../catalog/access.js';
import { LIMITS } from '../limits.js';
import { logLevelOption } from './worker.js';

type ServeFlags = SourceFlags & ServerOptions;

const DRAIN_SECONDS = 30;

const EXAMPLE =
  '{ bags(first: 3) { totalCount nodes { name patient { name } featureSet { name } shape dtype url } } }';

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('Use a number from 0 to 65535.');
  return Number(text);
}

const wholeFrom =
  (least: number) =>
  (text: string): number => {
    if (!/^\d{1,9}$/.test(text) || Number(text) < least)
      throw new InvalidArgumentError(`Use a whole number from ${least} up.`);
    return Number(text);
  };

async function serve(
  paths: string[],
  { dataset, allow = [], followSymlinks, ...options }: ServeFlags,
): Promise<void> {
  const settings = settingsFromEnvironment();
  // Before the imports, which can take long.
  if (!isLoopback(options.host) && !(await withCatalog(settings, ({ db }) => hasTokens(db))))
    throw openToNetwork(options.host);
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
  const server = await startServer({ ...settings, allowedFolders }, options);
  let closing: Promise<void> | undefined;
  // A second signal does not wait for streams.
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.on(
      signal,
      () =>
        void (closing ? process.exit(EXIT.failed) : (closing = server.close().finally(() => process.exit()))),
    );
  const authorisation = server.needsToken ? ' -H "authorization: Bearer $SLIDEBAG_TOKEN"' : '';
  printLines([
    '',
    `slidebag is listening on ${server.url}`,
    `The catalog is in ${settings.databaseUrl ? 'PostgreSQL' : settings.home}. Try this, then fetch a url from the answer:`,
    '',
    `  curl ${server.url}/graphql${authorisation} -H 'content-type: application/json' -d '${JSON.stringify({ query: EXAMPLE })}'`,
  ]);
}

export function addServeCommand(program: Command): void {
  addSourceFlags(program.command('serve'))
    .description('import the paths, then serve the catalog')
    .argument('[paths...]', 'folders or files to import first')
    .option('--port <number>', 'the port; 0 takes any free one', parsePort, 4000)
    .option('--host <address>', 'any but a loopback address needs tokens', '127.0.0.1')
    .option('--no-worker', 'with PostgreSQL, leave all jobs to slidebag worker')
    .option('--tls-cert <file>', 'serve HTTPS with this certificate, in PEM')
    .option('--tls-key <file>', 'its key')
    .option(
      '--max-rate <count>',
      `requests a second for each token (default: ${LIMITS.requestsPerSecond})`,
      wholeFrom(1),
    )
    .option('--max-streams <count>', `open streams for each token (default: ${LIMITS.streams})`, wholeFrom(1))
    .option(
      '--drain-seconds <seconds>',
      'how long a shutdown lets streams finish',
      wholeFrom(0),
      DRAIN_SECONDS,
    )
    .addOption(logLevelOption('request'))
    .action(serve);
}
