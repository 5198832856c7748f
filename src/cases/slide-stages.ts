/* The stages that write one file for each slide: its patches, their pictures and their features. */
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inParallel, sum } from '../collections.js';
import type { Inference } from '../encode/inference.js';
import { JobLog, progressOf, type JobTools } from '../encode/job-log.js';
import {
  DEFAULT_BATCH_SIZE,
  PatchPipeline,
  type FeatureDraft,
  type PatchItem,
} from '../encode/patch-pipeline.js';
import { cuttingPool, USUAL_THREADS } from '../encode/patch-source.js';
import { discard } from '../encode/results.js';
import { Drafts } from '../encode/shelf.js';
import type { Encoder } from '../encode/spec.js';
import { SlidebagError } from '../errors.js';
import { currentStamp } from '../formats/file-stamp.js';
import { extendHdf5 } from '../formats/hdf5/extend.js';
import { numberIn } from '../layouts/geometry.js';
import type { StoredTensor } from '../layouts/records.js';
import { patchStore } from '../slides/patches.js';
import type { ListedSlide } from './manifest.js';
import { isRead, misfitOf, slideH5Path, type CasesPlan, type PatchEncoder } from './plan.js';
import {
  draftSlideH5,
  hasFeatures,
  hasSamePatches,
  inspectSlideH5,
  MODEL_ATTRIBUTE,
  type SlideH5,
} from './slide-h5.js';

const [WRITE_BATCH, FEATURE_WORKERS, MOST_OPEN_SLIDES] = [8192, 4, 200];

export const filtersOf = ({ grid }: CasesPlan): string =>
  JSON.stringify([grid.step, grid.tissueThreshold, grid.whiteThreshold, grid.blackThreshold]);

function requireOnDisk({ path }: ListedSlide, purpose: string): void {
  if (!existsSync(path))
    throw new SlidebagError(
      'FILE_MISSING',
      `${path} is not there, and is needed ${purpose}. Correct its row, or mount it.`,
    );
}

function storeOf(slide: ListedSlide, { path, count, geometry }: SlideH5): StoredTensor {
  const sizeLevel0 = geometry.patchSizeLevel0?.value;
  if (!sizeLevel0)
    throw new SlidebagError(
      'UNSUPPORTED_CONTENT',
      `${path} does not state patch_size_level0. Add --force to make it again.`,
    );
  return patchStore(slide.path, count, geometry.patchSize!.value, { coordsPath: path, sizeLevel0 });
}

export class SlideStages {
  /** Those whose patches were made by this run, or were there. */
  private readonly placed = new Map<ListedSlide, 'DONE' | 'REUSED'>();
  private readonly drafts: Drafts;
  private readonly threads: number;
  private readonly pool: ReturnType<typeof cuttingPool>;

  constructor(
    private readonly tools: JobTools,
    private readonly jobId: number,
    private readonly plan: CasesPlan,
  ) {
    this.drafts = new Drafts(join(plan.output, 'patches'));
    this.pool = cuttingPool((this.threads = this.capped(plan.request.patchWorkers ?? USUAL_THREADS)));
  }

  /** The files that have patches, and so can go on. */
  get usable(): [ListedSlide, SlideH5][] {
    return this.plan.manifest.slides
      .filter((slide) => this.placed.has(slide))
      .map((slide) => [slide, this.plan.files.get(slide) as SlideH5]);
  }

  async patches(): Promise<void> {
    await this.eachSlide('patches', this.plan.manifest.slides, async (slide, isForced) => {
      const state = await this.place(slide, isForced);
      if ((this.plan.files.get(slide) as SlideH5).count === 0)
        throw new SlidebagError(
          'EMPTY_BAG',
          `No tissue was found on ${slide.path}. Look at it, and lower the thresholds with --force or take its rows out.`,
        );
      this.placed.set(slide, state);
      return state;
    });
  }

  async pictures(): Promise<void> {
    const {
      output,
      request: { saveImages, overlays = [] },
    } = this.plan;
    const [images, pictures] = [
      new Drafts(join(output, 'images')),
      new Drafts(join(output, 'visualization')),
    ];
    await this.eachSlide('pictures', [...this.placed.keys()], async (slide) => {
      const { stem } = slide;
      const store = storeOf(slide, this.plan.files.get(slide) as SlideH5);
      const wanted = [
        ...(saveImages
          ? [
              {
                drafts: images,
                name: stem,
                make: (folder: string) => this.pool.run('saveImages', { store, folder, stem }),
              },
            ]
          : []),
        ...overlays.map((overlay) => ({
          drafts: pictures,
          name: `${stem}_${overlay}.png`,
          make: async (path: string) =>
            writeFileSync(path, await this.pool.run('overlay', { store, overlay })),
        })),
      ].filter(
        ({ drafts, name }) => this.placed.get(slide) === 'DONE' || !existsSync(join(drafts.folder, name)),
      );
      for (const { drafts, name, make } of wanted) {
        requireOnDisk(slide, 'for its pictures');
        const [draft, path] = [drafts.newPath(), join(drafts.folder, name)];
        try {
          await make(draft);
          rmSync(path, { force: true, recursive: true });
          renameSync(draft, path);
        } finally {
          rmSync(draft, { force: true, recursive: true });
        }
      }
      return wanted.length > 0 ? 'DONE' : 'REUSED';
    });
  }

  /** Gives the slides that have the features afterwards, and whether the model ran. */
  async features(
    { name, encoder }: PatchEncoder,
    inference: Inference | undefined,
  ): Promise<{ ready: Set<ListedSlide>; hasRun: boolean }> {
    const { request, files } = this.plan;
    const log = new JobLog(this.tools.catalog, this.jobId, `features/${name}`);
    const [finished, ready] = [await log.finished(), new Set<ListedSlide>()];
    const items: (PatchItem & { slide: ListedSlide; h5: SlideH5 })[] = [];
    for (const [slide, h5] of this.usable) {
      const isForced = request.force && encoder && !finished.has(slide.stem) && existsSync(slide.path);
      try {
        if (!isForced && hasFeatures(h5, name, encoder?.id)) {
          if (!finished.has(slide.stem)) log.note(slide.stem, 'REUSED');
          ready.add(slide);
          continue;
        }
        if (!encoder)
          throw new SlidebagError(
            'NOT_FOUND',
            `${h5.path} has no complete features/${name}, and no such encoder is registered. Add its encoder.json with --feature-plugin.`,
          );
        requireOnDisk(slide, `for features/${name}`);
        await this.requireSameScan(slide, h5);
        const stamped = [h5, { path: slide.path, stamp: currentStamp(slide.path) }].map(
          ({ path, stamp }) => ({ path, stamp }),
        );
        items.push({
          slide,
          h5,
          name: slide.stem,
          location: { files: stamped, tensors: [storeOf(slide, h5)] },
        });
        log.note(slide.stem, 'QUEUED');
      } catch (error) {
        log.fail(slide.stem, error);
      }
    }
    if (items.length > 0) {
      const { device } = await inference!.open();
      const draftFor = ({ slide, h5 }: (typeof items)[number]): Promise<FeatureDraft> =>
        this.featureDraft(h5, name, encoder!, async () => {
          files.set(slide, await inspectSlideH5(h5.path));
          ready.add(slide);
          log.note(slide.stem, 'DONE', device);
        });
      const readThreads = this.capped(Math.max(1, request.featureWorkers ?? FEATURE_WORKERS));
      const advance = progressOf(this.tools, sum(items.map(({ h5 }) => h5.count)));
      await new PatchPipeline(encoder!, inference!, {
        log,
        draftFor,
        readThreads,
        advance,
        batchSize: request.batchSize,
      }).run(items);
    }
    await log.store({});
    return { ready, hasRun: items.length > 0 };
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  /** Each thread keeps two slides open. */
  private capped(threads: number): number {
    return Math.max(
      1,
      Math.min(threads, Math.floor((this.plan.request.maxOpenSlides ?? MOST_OPEN_SLIDES) / 2)),
    );
  }

  private async eachSlide(
    stage: string,
    slides: ListedSlide[],
    work: (slide: ListedSlide, isForced: boolean) => Promise<'DONE' | 'REUSED'>,
  ): Promise<void> {
    const log = new JobLog(this.tools.catalog, this.jobId, stage);
    const [finished, advance] = [await log.finished(), progressOf(this.tools, slides.length)];
    await inParallel(slides, this.threads, async (slide) => {
      try {
        const state = await work(slide, !!this.plan.request.force && !finished.has(slide.stem));
        if (state === 'DONE' || !finished.has(slide.stem)) log.note(slide.stem, state);
      } catch (error) {
        log.fail(slide.stem, error);
      }
      advance();
      await log.store();
    });
    await log.store({});
  }

  private async place(slide: ListedSlide, isForced: boolean): Promise<'DONE' | 'REUSED'> {
    const { output, files, grid, request, patchEncoders } = this.plan;
    const [path, before] = [slideH5Path(output, slide), files.get(slide)];
    if (before instanceof SlidebagError && !isForced)
      throw new SlidebagError(
        before.code,
        `${path}: ${before.message.replace(/ (Copy or|Import it).*/, '')} Add --force to make it again.`,
      );
    // A new file would have no features, and those of an encoder that is not registered could not be made again.
    const irreplaceable = patchEncoders.find(
      ({ name, encoder }) => !encoder && isRead(before) && before.features.has(name),
    );
    if (
      isRead(before) &&
      !misfitOf(before, slide, grid) &&
      (!isForced || irreplaceable || !existsSync(slide.path))
    )
      return 'REUSED';
    if (irreplaceable)
      throw new SlidebagError(
        'NOT_FOUND',
        `${path} has other patches, and new ones would need the encoder "${irreplaceable.name}". Add it with --feature-plugin.`,
      );
    requireOnDisk(slide, `to make ${path}`);
    const placed = await this.pool
      .run('place', { path: slide.path, mpp: slide.mpp, grid })
      .catch((error: unknown) => {
        throw error instanceof SlidebagError
          ? new SlidebagError(
              error.code,
              `${slide.path}: ${error.message.replace(', then import again', '')}`,
            )
          : error;
      });
    // The same patches keep the features of other encoders.
    if (isRead(before) && (await hasSamePatches(before, placed))) return 'DONE';
    const draft = this.drafts.newPath();
    await draftSlideH5(draft, slide, placed, {
      chunkRows: request.writeBatch ?? WRITE_BATCH,
      filters: filtersOf(this.plan),
    });
    renameSync(draft, path);
    files.set(slide, await inspectSlideH5(path));
    return 'DONE';
  }

  private async requireSameScan({ path }: ListedSlide, { path: h5, attributes }: SlideH5): Promise<void> {
    const info = await this.pool.run('describe', path);
    const [width = info.width, height = info.height] = [
      attributes.level0_width,
      attributes.level0_height,
    ].map(numberIn);
    if (width !== info.width || height !== info.height)
      throw new SlidebagError(
        'CONTRADICTION',
        `${h5} is for a slide of ${width} × ${height} px, and ${path} has ${info.width} × ${info.height}. Add --force to make it again.`,
      );
  }

  private async featureDraft(
    h5: SlideH5,
    name: string,
    { id, width }: Encoder,
    done: () => Promise<void>,
  ): Promise<FeatureDraft> {
    const [path, key] = [this.drafts.newPath(), `features/${name}`];
    const file = await extendHdf5(h5.path, path, h5.features.has(name) ? key : undefined).catch(
      (error: unknown) => {
        rmSync(path, { force: true });
        throw error;
      },
    );
    let written = 0;
    return {
      abandon: () => discard({ path, file }),
      append: (vectors) => {
        file.ensureGroup('features');
        file.putRows(
          key,
          vectors,
          written,
          [h5.count, width!],
          this.plan.request.batchSize ?? DEFAULT_BATCH_SIZE,
        );
        written += vectors.length / width!;
      },
      async finish() {
        file.describeRows(key, { [MODEL_ATTRIBUTE]: id });
        file.finish({});
        renameSync(path, h5.path);
        await done();
      },
    };
  }
}
