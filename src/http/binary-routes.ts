import type { FastifyInstance } from 'fastify';
import type { Delivery } from '../bags/delivery.js';
import { parseBagOptions, parsePatchOptions, type RawOptions } from '../bags/options.js';
import { requireBag } from '../catalog/bags.js';
import { requireBags, requireJoinedBag } from '../catalog/joined-bags.js';
import { badRequest } from '../errors.js';
import { bufferOf } from '../formats/numbers.js';
import { CONTENT_TYPES, exportCohort, parseExportRequest } from '../service/exporting.js';
import { PATHS } from '../service/paths.js';
import { readBag, throughSnapshot } from '../service/reading.js';
import type { Service } from '../service/service.js';
import { send } from './send.js';
import {
  parseHeatmapOptions,
  parseRegionOptions,
  parseThumbnailOptions,
} from '../service/picture-options.js';

type Params = { id: string; index?: string };

export function addBinaryRoutes(app: FastifyInstance, { catalog, bags, patches, viewer }: Service): void {
  const route = (url: string, open: (params: Params, query: RawOptions) => Promise<Delivery>): void => {
    app.route<{ Params: Params; Querystring: RawOptions }>({
      url,
      method: ['GET', 'HEAD'],
      handler: (request, reply) => send(request, reply, () => open(request.params, request.query)),
    });
  };

  route(PATHS.bag(':id'), async ({ id }, { snapshot, ...query }) => {
    const options = parseBagOptions(query);
    const row = await requireBag(catalog.db, id, 'FEATURES');
    return throughSnapshot(catalog, snapshot, [id], () =>
      readBag(catalog, row, (bag) => bags.deliver({ name: bag.name, bags: [bag], joined: false, options })),
    );
  });

  route(PATHS.joined, async (_, { bags: ids, snapshot, ...query }) => {
    if (typeof ids !== 'string') throw badRequest('List the bags once, as bags=ID,ID.');
    const [uids, options] = [ids.split(','), parseBagOptions(query)];
    const members = await requireBags(catalog.db, uids);
    const name = members.map((bag) => bag.name).join(' + ');
    return throughSnapshot(catalog, snapshot, uids, () =>
      bags.deliver({ name, bags: members, joined: true, options }),
    );
  });

  for (const level of ['PATIENT', 'SPECIMEN'] as const) {
    route(PATHS.joinedBag(level, ':id'), async ({ id }, { featureSet, ...query }) => {
      if (typeof featureSet !== 'string') throw badRequest('Name one feature set with featureSet=NAME.');
      const options = parseBagOptions(query);
      return bags.deliver({
        ...(await requireJoinedBag(catalog.db, level, id, featureSet)),
        joined: true,
        options,
      });
    });
  }

  app.get<{ Querystring: RawOptions }>(PATHS.export, async ({ query }, reply) => {
    const { format, bytes } = await exportCohort(catalog.db, parseExportRequest(query));
    return reply
      .type(CONTENT_TYPES[format])
      .header('content-disposition', `attachment; filename="cohort.${format}"`)
      .send(bufferOf(bytes));
  });

  route(PATHS.thumbnail(':id'), ({ id }, query) =>
    viewer.thumbnail(catalog.db, id, parseThumbnailOptions(query)),
  );
  route(PATHS.region(':id'), ({ id }, query) => viewer.region(catalog.db, id, parseRegionOptions(query)));
  route(PATHS.scores(':id'), ({ id }, query) => {
    if (Object.keys(query).length > 0) throw badRequest('Scores take no options.');
    return viewer.scores(catalog.db, id);
  });
  route(PATHS.heatmap(':id'), ({ id }, query) => viewer.heatmap(catalog.db, id, parseHeatmapOptions(query)));

  route(PATHS.patches(':id'), async ({ id }, query) => {
    const options = parsePatchOptions(query);
    return readBag(catalog, await requireBag(catalog.db, id, 'IMAGES'), (bag) =>
      patches.deliverMany(bag, options),
    );
  });

  route(PATHS.patch(':id', ':index'), async ({ id, index = '' }) => {
    if (!/^\d+$/.test(index)) throw badRequest(`"${index}" is not a patch number. They count from 0.`);
    return readBag(catalog, await requireBag(catalog.db, id, 'IMAGES'), (bag) =>
      patches.deliverOne(bag, Number(index)),
    );
  });
}
