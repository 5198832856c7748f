import { fastifyApolloHandler } from '@as-integrations/fastify';
import Fastify, { type FastifyInstance } from 'fastify';
import type { AddressInfo } from 'node:net';
import { createSecureContext } from 'node:tls';
import { badRequest, messageOf, SlidebagError, systemCode } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { log, type LogLevel } from '../../base/log.js';
import type { Settings } from '../../base/settings.js';
import { hasTokens } from '../../catalog/records/tokens.js';
import { readWholeFile } from '../../storage/sources.js';
import { createApollo } from '../graphql/apollo.js';
import { Context } from '../graphql/context.js';
import { openService, type ServiceOptions } from '../service.js';
import { addBinaryRoutes } from './binary-routes.js';
import { addConsoleRoutes } from './console-route.js';
import { addDeepZoomRoutes } from './deep-zoom-routes.js';
import { addEmbedRoute } from './embed-route.js';
import { addGate, type GateOptions } from './gate.js';
import { isLoopback, openToNetwork } from './loopback.js';
import { addMonitoring } from './monitoring.js';
import { addPlanRoute } from './plan-route.js';
import { addRefusals } from './refusals.js';
import { addUploadRoute } from './upload-route.js';

const IDLE_CHECK_MS = 50;

export interface ServerOptions extends Pick<ServiceOptions, 'onStatement' | 'worker'>, GateOptions {
  host: string;
  port: number;
  /** PEM files. With both, it serves HTTPS. */
  tlsCert?: string;
  tlsKey?: string;
  /** For the whole process. `info` adds a line for each request. */
  logLevel?: LogLevel;
  /** How long `close` lets responses finish. By default it does not. */
  drainSeconds?: number;
}

export interface RunningServer {
  url: string;
  needsToken: boolean;
  /** As "METHOD pattern". */
  routes: string[];
  close(): Promise<void>;
}

function tlsOf({ tlsCert, tlsKey }: ServerOptions): { cert: Buffer; key: Buffer } | undefined {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined) throw badRequest('Give both --tls-cert and --tls-key.');
  try {
    const tls = { cert: readWholeFile(tlsCert), key: readWholeFile(tlsKey) };
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw badRequest(
      `${tlsCert} and ${tlsKey} cannot be used (${messageOf(error)}).`,
      'Name a certificate and its key, in PEM.',
    );
  }
}

/** Takes no new request, and breaks off what has not ended in time. */
async function drain(app: FastifyInstance, seconds: number): Promise<void> {
  const idle = setInterval(() => app.server.closeIdleConnections(), IDLE_CHECK_MS);
  const deadline = setTimeout(() => app.server.closeAllConnections(), seconds * 1000);
  await app.close().finally(() => [idle, deadline].forEach(clearTimeout));
}

export async function startServer(settings: Settings, options: ServerOptions): Promise<RunningServer> {
  const { host, port, onStatement, logLevel, drainSeconds = 0 } = options;
  const https = tlsOf(options);
  if (logLevel) log.level = logLevel;
  const service = await openService(settings, { onStatement, worker: options.worker });
  const needsToken = await hasTokens(service.catalog.db);
  const apollo = createApollo();
  await apollo.start();

  const app = Fastify({
    bodyLimit: LIMITS.requestBytes,
    forceCloseConnections: drainSeconds === 0,
    // The URL of a joined bag lists all its slides.
    ...(https
      ? { https: { ...https, maxHeaderSize: LIMITS.urlBytes } }
      : { http: { maxHeaderSize: LIMITS.urlBytes } }),
  }) as FastifyInstance;
  const routes: string[] = [];
  app.addHook(
    'onRoute',
    ({ method, url }) => void routes.push(...[method].flat().map((each) => `${each} ${url}`)),
  );
  addMonitoring(app, service.catalog);
  addGate(app, service.catalog.db, !isLoopback(host), options);
  addRefusals(app);
  addConsoleRoutes(app);
  app.route({
    url: '/graphql',
    method: ['GET', 'POST'],
    handler: fastifyApolloHandler(apollo, {
      context: ({ caller }) => Promise.resolve(new Context(service, caller)),
    }),
  });
  addBinaryRoutes(app, service);
  addDeepZoomRoutes(app, service);
  addPlanRoute(app, service);
  addEmbedRoute(app, service);
  addUploadRoute(app, service);

  const close = async (): Promise<void> => {
    // Jobs go on after the next start. Stopping them now also answers the requests that wait for them.
    await Promise.all([drain(app, drainSeconds), service.jobs.close()]);
    await Promise.all([apollo.stop(), service.close()]);
  };
  try {
    if (!needsToken && !isLoopback(host)) throw openToNetwork(host);
    await app.listen({ host: host.replace(/[[\]]/g, ''), port });
  } catch (error) {
    await close();
    if (error instanceof SlidebagError) throw error;
    const cause = systemCode(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
    throw new SlidebagError(
      'INTERNAL',
      `Cannot listen on port ${port}: ${cause}.`,
      'Choose another with --port.',
    );
  }
  if (!https && !isLoopback(host))
    log.warn(
      'Tokens and data cross the network unencrypted. Give --tls-cert and --tls-key, or put a TLS proxy in front.',
    );
  const { family, address, port: chosen } = app.server.address() as AddressInfo;
  return {
    url: `${https ? 'https' : 'http'}://${family === 'IPv6' ? `[${address}]` : address}:${chosen}`,
    needsToken,
    routes,
    close,
  };
}
