import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ServerResponse } from 'node:http';
import { pump, type Delivery, type PassOn } from '../../bags/delivery.js';
import { logFailure } from '../../base/log.js';
import { type FileSender, isWorthSending, lengthOf } from '../../storage/sendfile/file-sender.js';

/** A client that reads nothing for this long loses its connection, and with it its buffers. */
const STALL_MS = 10 * 60_000;
const SMALL_WRITE = 65_536;

class ClientGone extends Error {}

let activeResponses = 0;
const waitingWriters: (() => void)[] = [];

function nextWriter(): void {
  waitingWriters.shift()!();
  if (waitingWriters.length > 0) setImmediate(nextWriter);
}

/**
 * Opening a bag or copying a block to a socket holds the event loop. With several responses under way, one such
 * step for each turn keeps queries quick.
 */
async function turn(): Promise<void> {
  if (activeResponses < 2) return;
  await new Promise<void>((resolve) => waitingWriters.push(resolve) === 1 && setImmediate(nextWriter));
}

function writer(response: ServerResponse): (bytes: Uint8Array) => Promise<void> {
  let abort: (() => void) | undefined;
  response.once('close', () => abort?.());
  return async (bytes) => {
    if (bytes.length > SMALL_WRITE) await turn();
    return new Promise((resolve, reject) => {
      abort = () => reject(new ClientGone());
      if (response.destroyed) abort();
      else response.write(bytes, (error) => (error ? abort!() : resolve()));
    });
  };
}

/** The bytes of each response that its socket has not counted. */
export const passedOnBytes = new WeakMap<ServerResponse, number>();

async function sendBody(response: ServerResponse, delivery: Delivery, files: FileSender): Promise<void> {
  const sender = await files.senderFor(response.socket, delivery.length);
  if (!sender) return pump(delivery, writer(response));
  const onProgress = (bytes: number): void => {
    passedOnBytes.set(response, (passedOnBytes.get(response) ?? 0) + bytes);
    response.setTimeout(STALL_MS);
  };
  const passOn: PassOn = (extents) => {
    const send = async (): Promise<void> => {
      if (!(await sender.send(extents, onProgress))) throw new ClientGone();
    };
    return isWorthSending(extents.runs) ? { length: lengthOf(extents.runs), send } : undefined;
  };
  await pump(delivery, writer(response), passOn).finally(() => sender.release());
}

export const matches = (header: string | undefined, etag: string): boolean =>
  (header ?? '').split(',').some((tag) => [etag, `W/${etag}`, '*'].includes(tag.trim()));

/** A client may keep the answer, but must ask before each use, so that a revoked token or a changed file shows at once. */
export const headersFor = (etag: string): Record<string, string> => ({
  etag,
  'cache-control': 'private, no-cache',
  'x-content-type-options': 'nosniff',
});

async function stream(
  request: FastifyRequest,
  reply: FastifyReply,
  delivery: Delivery,
  files: FileSender,
): Promise<void> {
  const response = reply.hijack().raw;
  const headers = headersFor(delivery.etag);
  try {
    await turn();
    if (matches(request.headers['if-none-match'], delivery.etag)) {
      response.writeHead(304, headers);
    } else {
      response.writeHead(200, {
        ...headers,
        'content-type': delivery.contentType,
        'content-length': delivery.length,
      });
      response.setTimeout(STALL_MS, () => response.destroy());
      if (request.method !== 'HEAD') await sendBody(response, delivery, files);
    }
    response.end();
  } catch (error) {
    if (!response.destroyed && !(error instanceof ClientGone))
      logFailure('A response was broken off', error, { path: request.url.split('?')[0] });
    // The status is out. Only a broken connection keeps a client from taking the body for a bag.
    response.destroy();
  } finally {
    await delivery.files.close();
  }
}

/** A failure of `open` becomes an ordinary error response. */
export async function send(
  request: FastifyRequest,
  reply: FastifyReply,
  files: FileSender,
  open: () => Promise<Delivery>,
): Promise<void> {
  activeResponses++;
  try {
    await turn();
    await stream(request, reply, await open(), files);
  } finally {
    activeResponses--;
  }
}
