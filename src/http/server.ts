import type { AddressInfo } from 'node:net';
import { fastifyApolloHandler } from '@as-integrations/fastify';
import Fastify, { type FastifyError } from 'fastify';
import type { CatalogOptions } from '../catalog/catalog.js';
import { messageOf, SlidebagError, systemCode, type Code, type PlainError } from '../errors.js';
import { createApollo } from '../graphql/apollo.js';
import { Context } from '../graphql/context.js';
import { LIMITS } from '../limits.js';
import { openService } from '../service/service.js';
import type { Settings } from '../settings.js';
import { addBinaryRoutes } from './binary-routes.js';
import { addConsoleRoutes } from './console-route.js';
import { addEmbedRoute } from './embed-route.js';
import { requireLocalCaller, requireLoopbackAddress } from './loopback.js';
import { addUploadRoute } from './upload-route.js';

export interface ServerOptions extends Pick<CatalogOptions, 'onStatement'> {
  host: string;
  port: number;
}

export interface RunningServer {
  url: string;
  close(): Promise<void>;
}

/** Any other code means that the bag exists, and is in no state to be served. */
const STATUS: Partial<Record<Code, number>> = {
  BAD_REQUEST: 400,
  LIMIT_EXCEEDED: 400,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  INTERNAL: 500,
  DATABASE_UNAVAILABLE: 503,
};

function answerTo(error: FastifyError): [status: number, error: PlainError] {
  if (error instanceof SlidebagError)
    return [STATUS[error.code] ?? 409, { code: error.code, message: error.message }];
  const { statusCode = 500, message } = error;
  if (statusCode === 413)
    return [413, { code: 'LIMIT_EXCEEDED', message: `A request may have ${LIMITS.requestBytes} bytes.` }];
  if (statusCode < 500) return [statusCode, { code: 'BAD_REQUEST', message }];
  console.error(error);
  return [500, { code: 'INTERNAL', message: 'slidebag failed. The server log has the cause.' }];
}

export async function startServer(
  settings: Settings,
  { host, port, onStatement }: ServerOptions,
): Promise<RunningServer> {
  requireLoopbackAddress(host);
  const service = await openService(settings, { onStatement });
  const apollo = createApollo();
  await apollo.start();

  const app = Fastify({ bodyLimit: LIMITS.requestBytes, forceCloseConnections: true });
  app.addHook('onRequest', (request, _reply, done) => {
    requireLocalCaller(request.headers);
    done();
  });
  app.setErrorHandler((failure: FastifyError, _request, reply) => {
    const [status, error] = answerTo(failure);
    return reply.status(status).send({ error });
  });
  app.setNotFoundHandler(({ method, url }) => {
    throw new SlidebagError('NOT_FOUND', `There is no route ${method} ${url}. The API is at POST /graphql.`);
  });
  addConsoleRoutes(app);
  app.get('/healthz', () => ({ status: 'ok' }));
  app.route({
    url: '/graphql',
    method: ['GET', 'POST'],
    handler: fastifyApolloHandler(apollo, { context: () => Promise.resolve(new Context(service)) }),
  });
  addBinaryRoutes(app, service);
  addEmbedRoute(app, service);
  addUploadRoute(app, service);

  const close = async (): Promise<void> => {
    await app.close();
    await Promise.all([apollo.stop(), service.close()]);
  };
  try {
    await app.listen({ host: host.replace(/[[\]]/g, ''), port });
  } catch (error) {
    await close();
    const cause = systemCode(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
    throw new SlidebagError(
      'INTERNAL',
      `Cannot listen on port ${port}: ${cause}. Choose another with --port.`,
    );
  }
  const address = app.server.address() as AddressInfo;
  return {
    url: `http://${address.family === 'IPv6' ? `[${address.address}]` : address.address}:${address.port}`,
    close,
  };
}
