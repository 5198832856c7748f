import type { FastifyInstance } from 'fastify';
import type { Delivery } from '../../bags/delivery.js';
import { parseBagOptions, parsePatchOptions, type RawOptions } from '../../bags/options.js';
import { bufferOf } from '../../base/bytes.js';
import { badRequest } from '../../base/errors.js';
import type { Db } from '../../catalog/db/sql.js';
import { requireJoinedBag } from '../../catalog/query/joined-bags.js';
import { readBag, readBags } from '../../catalog/records/bag-status.js';
import { requireBag } from '../../catalog/records/bags.js';
import { CONTENT_TYPES, exportCohort, parseExportRequest } from '../../workflows/export/cohort-table.js';
import {
  parseGeoJsonOptions,
  parseHeatmapOptions,
  parseRegionOptions,
  parseScoresOptions,
  parseThumbnailOptions,
} from '../../workflows/viewer/picture-options.js';
import { openCoverage, openOutlines } from '../open-annotations.js';
import { openBag, openJoinedBag } from '../open-bags.js';
import { PATHS } from '../paths.js';
import type { Service } from '../service.js';
import { send } from './send.js';

/** `db` is the caller's view of the catalog. */
type Params = { id: string; index?: string; db: Db };

export function addBinaryRoutes(app: FastifyInstance, service: Service): void {
  const { catalog, bags, patches, viewer, annotations } = service;
  const route = (url: string, open: (params: Params, query: RawOptions) => Promise<Delivery>): void => {
    app.route<{ Params: Params; Querystring: RawOptions }>({
      url,
      method: ['GET', 'HEAD'],
      handler: (request, reply) =>
        send(request, reply, service.fileSender, () =>
          open({ ...request.params, db: request.caller.db }, request.query),
        ),
    });
  };

  route(PATHS.bag(':id'), ({ id, db }, query) => openBag(service, db, id, query));
  route(PATHS.joined, ({ db }, query) => openJoinedBag(service, db, query));

  for (const level of ['PATIENT', 'SPECIMEN'] as const) {
    route(PATHS.joinedBag(level, ':id'), async ({ id, db }, { featureSet, ...query }) => {
      if (typeof featureSet !== 'string') throw badRequest('Name one feature set with featureSet=NAME.');
      const options = parseBagOptions(query);
      const joined = await requireJoinedBag(db, level, id, featureSet);
      const covered = await annotations.coverage(db, joined.bags, options);
      return readBags(catalog, joined.bags, (located) =>
        bags.deliver({ ...joined, bags: located, joined: true, options, covered }),
      );
    });
  }

  app.get<{ Querystring: RawOptions }>(PATHS.export, async ({ query, caller }, reply) => {
    const { format, bytes } = await exportCohort(caller.db, parseExportRequest(query));
    return reply
      .type(CONTENT_TYPES[format])
      .header('content-disposition', `attachment; filename="cohort.${format}"`)
      .send(bufferOf(bytes));
  });

  route(PATHS.thumbnail(':id'), ({ id, db }, query) =>
    viewer.thumbnail(db, id, parseThumbnailOptions(query)),
  );
  route(PATHS.region(':id'), ({ id, db }, query) => viewer.region(db, id, parseRegionOptions(query)));
  route(PATHS.scores(':id'), ({ id, db }, query) => viewer.scores(db, id, parseScoresOptions(query)));
  route(PATHS.places(':id'), ({ id, db }, query) => {
    if (Object.keys(query).length > 0) throw badRequest('Places take no options.');
    return viewer.places(db, id);
  });
  route(PATHS.geoJson(':id'), ({ id, db }, query) => viewer.geoJson(db, id, parseGeoJsonOptions(query)));
  route(PATHS.tissue(':id'), ({ id, db }, query) => {
    if (Object.keys(query).length > 0) throw badRequest('The outlines of the tissue take no options.');
    return viewer.tissue(db, id);
  });
  route(PATHS.heatmap(':id'), ({ id, db }, query) => viewer.heatmap(db, id, parseHeatmapOptions(query)));

  route(PATHS.annotations(':id'), ({ id, db }, query) => openOutlines(service, db, id, query));
  route(PATHS.coverage(':id'), ({ id, db }, query) => openCoverage(service, db, id, query));

  route(PATHS.patches(':id'), async ({ id, db }, query) => {
    const options = parsePatchOptions(query);
    const row = await requireBag(db, id, 'IMAGES');
    const covered = await annotations.coverage(db, [row], options);
    return readBag(catalog, row, (bag) => patches.deliverMany(bag, options, covered));
  });

  route(PATHS.patch(':id', ':index'), async ({ id, db, index = '' }) => {
    if (!/^\d+$/.test(index)) throw badRequest(`"${index}" is not a patch number. They count from 0.`);
    return readBag(catalog, await requireBag(db, id, 'IMAGES'), (bag) =>
      patches.deliverOne(bag, Number(index)),
    );
  });
}
