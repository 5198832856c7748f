/* Health, readiness, metrics and the log of requests. */
import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { requireUnlimited, type Caller } from '../../access/caller.js';
import { log } from '../../base/log.js';
import { isAnyPoolExhausted } from '../../base/worker-pool.js';
import type { Catalog } from '../../catalog/catalog.js';
import { countJobsByState } from '../../catalog/records/jobs.js';
import { stalledFileCount } from '../../storage/stalls.js';
import { passedOnBytes } from './send.js';

const BUCKETS = [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];
const JOB_STATES = ['QUEUED', 'RUNNING', 'DONE', 'FAILED', 'CANCELLED'];
/** nginx's number for an answer that did not get to its end. */
const BROKEN_OFF = 499;

let ofProcess: Registry | undefined;

/** Its observers cannot be stopped, so all servers of a process share them. */
function processMetrics(): Registry {
  if (!ofProcess)
    collectDefaultMetrics({ register: (ofProcess = new Registry()), eventLoopMonitoringPrecision: 50 });
  return ofProcess;
}

export function addMonitoring(app: FastifyInstance, catalog: Catalog): void {
  const registry = Registry.merge([processMetrics()]);
  const registers = [registry];
  const durations = new Histogram({
    name: 'slidebag_request_seconds',
    help: 'From a request to the end of its answer.',
    labelNames: ['route', 'status'],
    buckets: BUCKETS,
    registers,
  });
  const sent = new Counter({
    name: 'slidebag_sent_bytes_total',
    help: 'Bytes sent, with headers.',
    labelNames: ['route'],
    registers,
  });
  const underWay = new Gauge({
    name: 'slidebag_requests_under_way',
    help: 'Requests that have not been answered in full.',
    registers,
  });
  const jobs = new Gauge({
    name: 'slidebag_jobs',
    help: 'Jobs in the catalog.',
    labelNames: ['state'],
    registers,
  });
  const stalled = new Gauge({
    name: 'slidebag_stalled_files',
    help: 'Files that are refused because reading them passed its deadline.',
    registers,
  });

  app.addHook('onRequest', (request, { raw: response }, done) => {
    const { method, socket, url, ip } = request;
    const [start, written] = [performance.now(), socket.bytesWritten];
    underWay.inc();
    response.once('close', () => {
      const [route, status] = [
        request.routeOptions.url ?? 'none',
        response.writableEnded ? response.statusCode : BROKEN_OFF,
      ];
      const bytes = Math.max(0, socket.bytesWritten - written || 0) + (passedOnBytes.get(response) ?? 0);
      const ms = performance.now() - start;
      underWay.dec();
      durations.observe({ route, status }, ms / 1000);
      sent.inc({ route }, bytes);
      if (!log.isLevelEnabled('info')) return;
      // Only ids are taken from the path, since a mistyped one could hold anything.
      const [actor, id] = [
        (request.caller as Caller | undefined)?.actor,
        /\/([0-9a-f]{24})(?=[/?._]|$)/.exec(url)?.[1],
      ];
      log.info({ method, route, id, status, bytes, actor, ip, ms: Math.round(ms) }, 'request');
    });
    done();
  });

  app.get('/healthz', () => ({ status: 'ok' }));
  app.get('/readyz', async (_request, reply) => {
    if (!(await catalog.answers())) return reply.status(503).send({ status: 'the database does not answer' });
    const stalledFiles = stalledFileCount();
    if (isAnyPoolExhausted())
      return reply.status(503).send({ status: 'no thread is free to read files', stalledFiles });
    // A balancer that dropped this server would take the healthy bags away too.
    return stalledFiles > 0 ? { status: 'degraded', stalledFiles } : { status: 'ready' };
  });
  app.get('/metrics', async ({ caller }, reply) => {
    requireUnlimited(caller, '/metrics');
    const counts = await countJobsByState(catalog.db);
    for (const state of JOB_STATES) jobs.set({ state }, counts.get(state) ?? 0);
    stalled.set(stalledFileCount());
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
