/* A slide's outlines, and the coverage of a bag without its features or pixels. */
import { AnnotatedRows } from '../bags/annotated-rows.js';
import { computedTensor, type Delivery, entityTag, safetensorsBody } from '../bags/delivery.js';
import { parseCoverageOptions, type RawOptions } from '../bags/options.js';
import { seeded, Selection } from '../bags/selection.js';
import { badRequest } from '../base/errors.js';
import type { Db } from '../catalog/db/sql.js';
import { requireBag, servable } from '../catalog/records/bags.js';
import { requireSlide } from '../catalog/records/subjects.js';
import { OpenFiles } from '../storage/open-files.js';
import type { Service } from './service.js';

export async function openOutlines(
  { annotations }: Service,
  db: Db,
  id: string,
  query: RawOptions,
): Promise<Delivery> {
  if (Object.keys(query).length > 0) throw badRequest('Annotations take no options.');
  const text = await annotations.outlines(db, (await requireSlide(db, id)).id);
  const [bytes, files] = [Buffer.from(text), new OpenFiles()];
  return {
    contentType: 'application/geo+json',
    length: bytes.length,
    blocks: () => [() => bytes],
    files,
    etag: entityTag(files, text),
  };
}

export async function openCoverage(
  { annotations }: Service,
  db: Db,
  id: string,
  query: RawOptions,
): Promise<Delivery> {
  const options = seeded(parseCoverageOptions(query));
  const row = await requireBag(db, id, 'FEATURES', 'IMAGES');
  const { name } = await servable(db, row);
  const covered = (await annotations.coverage(db, [row], options))!;
  const rowCount = covered.coverage.length;
  const annotated = AnnotatedRows.of(options, covered, rowCount)!;
  const selection = Selection.of([{ name, rowCount }], options, annotated.filter);
  const rows = computedTensor('rows', selection.count, (index) => selection.row(index));
  const metadata = { name, total_rows: String(rowCount), ...annotated.metadata };
  const files = new OpenFiles();
  const etag = entityTag(files, annotated.identity, metadata, Object.entries(options).sort());
  return { ...safetensorsBody(annotated.addTo([rows], selection), metadata), files, etag };
}
