/* Takes a file through what an import and a request run in their threads, and judges what comes out. */
import assert from 'node:assert/strict';
import { Buffer } from 'node:buffer';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import decodeWorker from '../../dist/bags/decode-worker.js';
import { servedShape } from '../../dist/domain/bag-location.js';
import { OpenFiles } from '../../dist/storage/open-files.js';
import readWorker from '../../dist/bags/read-worker.js';
import { modelAt } from '../../dist/inference/model-files.js';
import { asFileError, failureOf, messageFrom } from '../../dist/base/errors.js';
import { withFile } from '../../dist/storage/byte-source.js';
import { byteCount, isCount } from '../../dist/formats/dtype.js';
import { currentStamp } from '../../dist/storage/file-stamp.js';
import { metadataValue } from '../../dist/formats/onnx.js';
import { withSlide } from '../../dist/formats/slide/open.js';
import { tiffPages } from '../../dist/formats/slide/tiff-pages.js';
import { openTiffSlide } from '../../dist/formats/slide/tiff-slide.js';
import annotationWorker from '../../dist/slides/annotations/worker.js';
import ingestWorker from '../../dist/workflows/import/read-worker.js';
import { LAYOUTS } from '../../dist/layouts/index.js';
import { withTensorFile } from '../../dist/layouts/tensor-formats.js';
import { FileTree } from '../../dist/layouts/tree.js';
import { FIXTURES } from './mutants.mjs';

/** slidebag wraps any exception in a SlidebagError. These words show one that a parser did not mean to throw. */
const UNMEANT =
  /Cannot read prop|is not a function|is not iterable|Cannot convert|Iterator value|call stack|Invalid (typed )?(array|string) length|allocation failed|\bNaN\b|\bundefined\b|\[object /;
const LONGEST_MESSAGE = 1000;

class Exercise {
  refusals = [];

  constructor(folder) {
    this.folder = folder;
  }

  refused({ code, cause, remedy }) {
    const message = messageFrom(cause, remedy);
    const isClear = code !== 'INTERNAL' && !UNMEANT.test(message) && message.length <= LONGEST_MESSAGE;
    assert(isClear, `An unclear error: ${code} ${message.slice(0, 300)}`);
    this.refusals.push(code);
  }

  /** The value, or undefined after a clear error. */
  async attempt(work, explain = (error) => error) {
    try {
      return await work();
    } catch (error) {
      this.refused(failureOf(explain(error)));
    }
  }

  async task(worker, task, input) {
    const { value, error } = await worker({ task, input });
    if (error) this.refused(error);
    return value;
  }

  async importAndServe(root) {
    const [tree, place] = [new FileTree([root], { excluded: '' }), { root, firstRoot: root, isFile: false }];
    const findings = [];
    const read = async (units) => {
      const found = [];
      for (const unit of units) {
        const input = { unit, cleared: [], settings: { place, allowed: [root] } };
        found.push((await this.task(ingestWorker, 'read', input)).findings);
      }
      findings.push(...found);
      return found.map(({ metadata }) => metadata);
    };
    tree.add(root);
    const ignore = () => undefined;
    for (const layout of LAYOUTS)
      await read(
        await layout.plan({
          tree,
          place,
          readAhead: read,
          earlierPath: ignore,
          include: ignore,
          report: ignore,
        }),
      );
    assert(findings.length > 0, 'No layout took the file');

    for (const { problems, bags } of findings) {
      for (const problem of [...problems, ...bags.flatMap(({ flaws }) => flaws)])
        if (problem.severity === 'ERROR') this.refused(problem);
      for (const tensor of bags.flatMap(({ condition, tensors }) => (condition === 'READY' ? tensors : []))) {
        assert(tensor.shape.every(isCount), `A bag is ready with the shape ${tensor.shape}`);
        if (tensor.annotation) await this.serveAnnotations(tensor);
        else await (tensor.format === 'lmdb' ? this.servePatches(tensor) : this.serveTensor(tensor));
      }
    }
  }

  async serveAnnotations(file) {
    const squares = { coords: Float64Array.of(0, 0), sides: Float64Array.of(64) };
    for (const definition of file.annotation.classes) {
      const overlap = await this.task(annotationWorker, 'overlap', { squares, wanted: { file, definition } });
      assert(!overlap || (overlap.coverage[0] >= 0 && overlap.coverage[0] <= 1), 'A coverage is no share');
    }
  }

  async servePatches(store) {
    const files = new OpenFiles();
    const { fd, stamp } = await files.openSource({ path: store.path, stamp: currentStamp(store.path) });
    const indexes = Array.from({ length: store.shape[0] }, (_, index) => index);
    await this.task(readWorker, 'patches', { store, fd, stamp, indexes }).finally(() => files.close());
  }

  async serveTensor(tensor) {
    const { path, key, dtype, shape, format } = tensor;
    const cachePath = join(this.folder, 'decoded');
    const source = { path, stamp: currentStamp(path) };
    const located = await this.task(decodeWorker, 'locate', { source, wanted: [{ tensor, cachePath }] });
    if (!located) return;
    const runs = located.get(cachePath);
    const content = readFileSync(runs ? path : cachePath);
    const pieces = runs?.flatMap((at, index) =>
      index % 2 ? [] : content.subarray(at, at + runs[index + 1]),
    );
    const served = pieces ? Buffer.concat(pieces) : content;
    assert.equal(
      served.length,
      byteCount({ dtype, shape: servedShape(tensor) }),
      `"${key}" has a wrong length`,
    );
    if (!runs || format !== 'hdf5' || served.length === 0) return;
    const fromLibrary = await withTensorFile(format, path, assert.fail, (file) =>
      file.rows(key, 0, shape[0]),
    ).catch(({ message }) => {
      // The library goes by the length that a file states, and our reader by the one that it has.
      assert.match(
        message,
        /addr overflow/,
        `"${key}" is served, and the HDF5 library refuses it: ${message}`,
      );
      return served;
    });
    assert(served.equals(fromLibrary), `"${key}" is served with other bytes than the HDF5 library reads`);
  }

  async model(path) {
    if (await this.attempt(() => modelAt(path)))
      await this.attempt(() => withFile(path, (file) => metadataValue(file, 'classes')));
  }

  /** Where OpenSlide is installed, `withSlide` seldom comes to our own reader, so that is also called directly. */
  async slide(path) {
    const corner = (slide) => slide?.read(slide.info.levels.length - 1, 0, 0, { width: 16, height: 16 });
    await this.attempt(() => withSlide(path, corner));
    const slide = await this.attempt(() => openTiffSlide(path, withFile(path, tiffPages) ?? []), asFileError);
    for (const { width, height } of slide?.info.levels ?? [])
      assert(isCount(width) && isCount(height), `A level has ${width} × ${height} pixels`);
    await this.attempt(() => corner(slide));
  }
}

/** Gives the code of the first refusal, or "value". Throws for anything else. `name` is a path among the fixtures. */
export async function exercise(folder, { name, bytes }) {
  rmSync(folder, { recursive: true, force: true });
  const root = join(folder, 'source');
  const path = join(root, name);
  mkdirSync(dirname(path), { recursive: true });
  // These are read only with the index or the weights that lie beside them.
  const [batch] = /^.*(?=\/extracted_features\/|\/model\.onnx$)/.exec(name) ?? [];
  if (batch) cpSync(join(FIXTURES, batch), join(root, batch), { recursive: true });
  writeFileSync(path, bytes);

  const run = new Exercise(folder);
  if (name.endsWith('.onnx')) await run.model(path);
  else if (name.endsWith('.tif') && !name.endsWith('_mask.tif')) await run.slide(path);
  else await run.importAndServe(root);
  return run.refusals[0] ?? 'value';
}
