import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { bufferOf } from '../../base/bytes.js';
import { badRequest } from '../../base/errors.js';
import type { TileAddress } from '../../slides/deep-zoom.js';
import type { Tagged } from '../../workflows/viewer/deep-zoom.js';
import { PATHS } from '../paths.js';
import type { Service } from '../service.js';
import { headersFor, matches } from './send.js';

/** The pattern ends the parameter, which the router would otherwise continue with `_files`. */
const ID = ':id(^[^/._]+)';

function parseAddress(level: string, name: string): TileAddress {
  const numbers = /^(\d{1,9})\/(\d{1,9})_(\d{1,9})\.jpeg$/.exec(`${level}/${name}`);
  if (!numbers)
    throw badRequest(
      `"${level}/${name}" is not the address of a tile.`,
      'Write LEVEL/COLUMN_ROW.jpeg, with whole numbers from 0.',
    );
  return { level: Number(numbers[1]), column: Number(numbers[2]), row: Number(numbers[3]) };
}

function answer(
  request: FastifyRequest,
  reply: FastifyReply,
  contentType: string,
  { etag, bytes }: Tagged,
): FastifyReply {
  void reply.headers(headersFor(etag));
  if (!bytes || matches(request.headers['if-none-match'], etag)) return reply.status(304).send();
  return reply.type(contentType).send(bufferOf(bytes));
}

export function addDeepZoomRoutes(app: FastifyInstance, { deepZoom }: Service): void {
  app.get<{ Params: { id: string } }>(PATHS.deepZoom(ID), async (request, reply) => {
    const descriptor = await deepZoom.descriptor(request.caller.db, request.params.id);
    return answer(request, reply, 'application/xml', descriptor);
  });

  app.get<{ Params: { id: string; level: string; name: string } }>(
    PATHS.tile(ID, ':level', ':name'),
    async (request, reply) => {
      const { id, level, name } = request.params;
      const held = request.headers['if-none-match'];
      const isHeld = held === undefined ? undefined : (etag: string) => matches(held, etag);
      const tile = await deepZoom.tile(request.caller.db, id, parseAddress(level, name), isHeld);
      return answer(request, reply, 'image/jpeg', tile);
    },
  );
}
