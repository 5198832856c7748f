/* One encode-patient job. Running it again skips what is there, which is how it resumes and retries. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { BagReader } from '../bags/bag-reader.js';
import { reviewDataset } from '../catalog/review.js';
import { ensureDataset } from '../catalog/sources.js';
import { someOf } from '../collections.js';
import { embedBags } from '../encode/embed-bags.js';
import { Inference } from '../encode/inference.js';
import { JobLog, progressOf, summariseItems, type JobTools } from '../encode/job-log.js';
import { Drafts, fileNameOf, Shelf, type Entry } from '../encode/shelf.js';
import type { Encoder } from '../encode/spec.js';
import { SlidebagError } from '../errors.js';
import { currentStamp } from '../formats/file-stamp.js';
import { withSlide } from '../formats/slide/open.js';
import { importPath } from '../ingest/import.js';
import { UnitReader } from '../ingest/unit-reader.js';
import { slideName } from '../layouts/names.js';
import { slideFileBag } from '../layouts/whole-slides.js';
import type { ListedSlide } from './manifest.js';
import { notesOn, type WhatRan } from './notes.js';
import { isPatientCurrent, writePatient } from './patient-h5.js';
import { planCases, type CasesPlan } from './plan.js';
import type { CasesRequest, CasesSummary } from './request.js';
import { bagIn, type SlideH5 } from './slide-h5.js';
import { SlideStages } from './slide-stages.js';

const MANIFEST_SLIDES = 'manifest slides';

/** Gives whether anything was computed. */
async function embedCases(
  tools: JobTools,
  log: JobLog,
  { request, manifest, output, files }: CasesPlan,
  { name: encoderName, encoder, input: patchEncoder }: CasesPlan['patientEncoders'][number],
  { ready, inference }: { ready: Set<ListedSlide>; inference?: Inference },
): Promise<boolean> {
  const drafts = new Drafts(join(output, 'patient_features', encoderName));
  const [finished, advance] = [await log.finished(), progressOf(tools, manifest.cases.length)];
  let reader: BagReader | undefined;
  try {
    for (const { name, slides } of manifest.cases) {
      const path = join(drafts.folder, `${name}.h5`);
      const lacking = slides.filter((slide) => !ready.has(slide)).map(({ stem }) => stem);
      const input = {
        encoder,
        encoderName,
        patchEncoder,
        slides: slides.map((slide) => files.get(slide) as SlideH5),
      };
      if (lacking.length > 0) {
        const stale = existsSync(path) ? ` ${path} is from an earlier run, and was left as it is.` : '';
        log.fail(
          name,
          new SlidebagError(
            'INCOMPLETE',
            `Its slide ${someOf(lacking)} failed. Mend that, then run again.${stale}`,
          ),
        );
      } else if ((!request.force || finished.has(name)) && (await isPatientCurrent(path, input))) {
        if (!finished.has(name)) log.note(name, 'REUSED');
      } else {
        // A device that cannot be used would fail every case, so that ends the job instead.
        await inference?.open();
        try {
          const bags = slides.map(({ stem }, index) => bagIn(input.slides[index]!, stem, patchEncoder));
          const vector = await embedBags((reader ??= new BagReader(tools.settings)), encoder, inference, {
            name,
            bags,
          });
          await writePatient(path, drafts.newPath(), input, { ...vector, manifest: manifest.path });
          log.note(name, 'DONE', vector.device);
        } catch (error) {
          log.fail(name, error);
        }
      }
      advance();
      await log.store();
    }
  } finally {
    await reader?.close();
  }
  await log.store({});
  return !!reader;
}

/** The output is imported like anyone's. The slide files are added for thumbnails and heatmaps. */
async function enterCatalog(
  { catalog, settings }: JobTools,
  { request, output }: CasesPlan,
  slides: ListedSlide[],
): Promise<string[]> {
  const reader = new UnitReader();
  const asked = {
    path: output,
    dataset: request.dataset,
    operatorAllows: request.isOperator ? [] : undefined,
  };
  const { error } = await importPath({ catalog, reader }, settings, asked).finally(() => reader.close());
  if (error) return [`${output} did not enter the catalog. ${error.message.split('\n')[0]}`];
  const entries: Entry[] = [];
  for (const { path, stem } of slides) {
    const [name, stamp] = [slideName(stem), currentStamp(path)];
    const info = await withSlide(path, (slide) => slide.info).catch(() => undefined);
    const findings: Entry['findings'] = () => ({ bags: [slideFileBag(MANIFEST_SLIDES, name, path, info!)] });
    if (info)
      entries.push({
        fileName: fileNameOf({ level: 'SLIDE', name }, ''),
        others: [{ path, stamp }],
        memo: { key: stamp },
        findings,
      });
  }
  if (entries.length > 0)
    await catalog.write(async (db) => {
      const dataset = await ensureDataset(db, request.dataset);
      await Shelf.of(settings.home, dataset, { shelf: 'slides', name: MANIFEST_SLIDES }).put(db, entries);
      await reviewDataset(db, dataset);
    });
  return [];
}

export async function encodeCases(
  tools: JobTools,
  jobId: number,
  request: CasesRequest,
): Promise<CasesSummary> {
  const plan = await planCases(tools, request);
  const device = (request.featureDevice ?? request.device ?? tools.settings.device ?? 'auto').toLowerCase();
  const withModel = async <Result>(
    encoder: Encoder | undefined,
    use: (inference?: Inference) => Promise<Result>,
  ): Promise<Result> => {
    const inference = encoder?.model && new Inference(encoder.model, device);
    return use(inference).finally(() => inference?.close());
  };
  const hasPictures = request.saveImages || !!request.overlays?.length;
  const stageNames = ['patches', ...(hasPictures ? ['pictures'] : [])];
  const [slides, before] = [new SlideStages(tools, jobId, plan), new Map(plan.files)];
  const ran: WhatRan = { precisions: new Map(), hasModelRun: false, reused: [] };
  const ready = new Map<string, Set<ListedSlide>>();
  try {
    await slides.patches();
    ran.reused = slides.usable.filter(([slide, h5]) => before.get(slide) === h5);
    if (hasPictures) await slides.pictures();
    for (const patchEncoder of plan.patchEncoders) {
      const { name, encoder } = patchEncoder;
      stageNames.push(`features/${name}`);
      await withModel(encoder, async (inference) => {
        const outcome = await slides.features(patchEncoder, inference);
        ready.set(name, outcome.ready);
        if (outcome.hasRun) ran.precisions.set(name, (await inference!.open()).inputs[0]!.type);
        ran.hasModelRun ||= outcome.hasRun;
      });
    }
  } finally {
    await slides.close();
  }
  for (const patientEncoder of plan.patientEncoders) {
    const { name, encoder, input } = patientEncoder;
    const log = new JobLog(tools.catalog, jobId, `patient_features/${name}`);
    stageNames.push(log.stage);
    const hasRun = await withModel(encoder, (inference) =>
      embedCases(tools, log, plan, patientEncoder, { inference, ready: ready.get(input)! }),
    );
    ran.hasModelRun ||= hasRun && !!encoder.model;
  }
  const usable = slides.usable.map(([slide]) => slide);
  const notes = [
    ...notesOn(plan, ran),
    ...(usable.length > 0 ? await enterCatalog(tools, plan, usable) : []),
  ];
  return {
    dataset: request.dataset,
    output: plan.output,
    notes,
    ...(await summariseItems(tools.catalog.db, jobId, stageNames)),
  };
}
