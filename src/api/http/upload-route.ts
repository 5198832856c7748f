import type { FastifyInstance } from 'fastify';
import type { Readable } from 'node:stream';
import { audited } from '../../access/audit.js';
import { requireRole, requireVisible } from '../../access/caller.js';
import { oneOf, parseOptions, type RawOptions } from '../../bags/options.js';
import { badRequest } from '../../base/errors.js';
import { requireDataset } from '../../catalog/records/sources.js';
import type { SubjectLevel } from '../../domain/records.js';
import { uploadBag, type BagUpload } from '../../workflows/predict/upload-bag.js';
import { type ScoresTarget, uploadScoresFile } from '../../workflows/predict/upload-scores.js';
import { PATHS } from '../paths.js';
import type { Service } from '../service.js';

const OWNER = {
  dataset: String,
  of: String,
  level: (text: string): SubjectLevel =>
    oneOf('level', 'slide', 'specimen', 'patient')(text).toUpperCase() as SubjectLevel,
};

function parseBagUpload(query: RawOptions): BagUpload {
  const given = parseOptions<Partial<BagUpload>>(
    { ...OWNER, featureSet: String, like: String, patchSide: String, coordsUnit: String },
    query,
  );
  if ([given.dataset, given.featureSet, given.of].includes(undefined))
    throw badRequest('Give dataset, featureSet and of, which is the name of the slide, specimen or patient.');
  return given as BagUpload;
}

function parseScoresUpload(query: RawOptions): ScoresTarget {
  const given = parseOptions<Partial<ScoresTarget>>(
    { ...OWNER, name: String, featureSet: String, patchSet: String },
    query,
  );
  if ([given.dataset, given.name, given.of].includes(undefined))
    throw badRequest('Give dataset, the name of the scores, and of, which is the name of the slide.');
  return given as ScoresTarget;
}

interface UploadKind<Upload> {
  action: string;
  parse: (query: RawOptions) => Upload;
  /** Gives the id of what was stored. */
  store: (service: Service, upload: Upload, body: Readable) => Promise<string>;
  urlOf: (id: string) => string;
}

export function addUploadRoute(app: FastifyInstance, service: Service): void {
  // In a scope of its own, so that only these routes leave their body unread.
  void app.register((scope, _options, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', (_request, _body, parsed) => parsed(null));
    const route = <Upload extends { dataset: string }>(url: string, kind: UploadKind<Upload>): void => {
      scope.put<{ Querystring: RawOptions }>(url, async ({ query, raw, caller }) => {
        const upload = kind.parse(query);
        const id = await audited(
          service.catalog,
          { actor: caller.actor, action: kind.action, dataset: upload.dataset, args: upload },
          async () => {
            requireRole(caller, 'WRITER', 'Uploading');
            requireVisible(caller, upload.dataset);
            await requireDataset(caller.db, upload.dataset);
            return kind.store(service, upload, raw);
          },
        );
        return { id, url: kind.urlOf(id) };
      });
    };
    route(PATHS.upload, { action: 'uploadBag', parse: parseBagUpload, store: uploadBag, urlOf: PATHS.bag });
    route(PATHS.uploadScores, {
      action: 'uploadScores',
      parse: parseScoresUpload,
      store: uploadScoresFile,
      urlOf: PATHS.scores,
    });
    done();
  });
}
