/* Scores a model's patches against the lesions that annotations draw. */
import { oneOf, parseCoverageOptions } from '../../../bags/options.js';
import { requireWithin } from '../../../base/arguments.js';
import { groupBy, sum } from '../../../base/collections.js';
import type { Catalog } from '../../../catalog/catalog.js';
import { Annotations, scansOfSlides } from '../../../catalog/query/annotations.js';
import { identityOf } from '../../../catalog/query/identities.js';
import { Study } from '../../../catalog/query/study.js';
import { firstClaim } from '../../../catalog/records/slide-files.js';
import type { Geometry } from '../../../domain/geometry.js';
import { FROC_RATES, FROC_RULES, frocScorer, FrocSweep, keyOfRate } from '../../../metrics/froc.js';
import { estimate, resample } from '../../../metrics/intervals.js';
import { patchAucScorer } from '../../../metrics/patch-auc.js';
import { patientsOf } from '../../../splits/groups.js';
import { numbering } from '../people.js';
import { resamplingOf } from '../resampling.js';
import { type Detections, detectionsOf } from './detections.js';
import { type ScoredSlide, slidesToScore, unannotatedPositives } from './slides.js';
import type { Froc, FrocRequest, FrocWarning } from './types.js';

/** In the order in which tiling asks, and then what the scores' own files say. */
async function resolutionsOf(
  study: Study,
  slides: ScoredSlide[],
  fallback?: number,
): Promise<(number | undefined)[]> {
  const given = await study.attributeIfAny('mpp');
  const ids = slides.map(({ member }) => member.id);
  const files = groupBy(await scansOfSlides(study.db, ids), ({ ownerId }) => ownerId);
  const statedBy = (bag?: { geometry: string }): number | undefined =>
    bag && (JSON.parse(bag.geometry) as Geometry).micronsPerPixel?.value;
  return slides.map(({ member, scores }) => {
    const [mpp] = study.valuesFrom(given, member);
    if (typeof mpp === 'number' && mpp > 0) return mpp;
    return statedBy(firstClaim(files.get(member.id) ?? [])) ?? statedBy(scores) ?? fallback;
  });
}

function sortedScores(slides: Detections[], kind: 'positives' | 'negatives'): Float64Array {
  const all = new Float64Array(sum(slides.map((slide) => slide[kind].length)));
  let filled = 0;
  for (const slide of slides) {
    all.set(slide[kind], filled);
    filled += slide[kind].length;
  }
  return all.sort();
}

function notComparable(slides: Detections[]): FrocWarning[] {
  const addsUpToOne = ({ positives, negatives }: Detections): boolean =>
    Math.abs(
      sum([positives, negatives].map((scores) => scores.reduce((total, score) => total + score, 0))) - 1,
    ) < 1e-3;
  const message =
    "Each slide's scores add up to 1, as attention does, so they follow its number of patches and are as high on normal slides. FROC is meant for each patch's own probability.";
  return slides.length > 1 && slides.every(addsUpToOne) ? [{ code: 'NOT_COMPARABLE', message }] : [];
}

export async function froc(catalog: Catalog, request: FrocRequest): Promise<Froc> {
  const { name, annotation, threshold } = request;
  const rule = oneOf('The rule', ...FROC_RULES)(request.rule ?? 'stepwise');
  const { patchLabels = 0 } = parseCoverageOptions({ annotation, patchLabels: request.patchLabels });
  const resampling = resamplingOf(request);
  requireWithin('mpp', request.mpp, 0.01, 20);
  const study = await Study.load(catalog.db, request.dataset);
  const annotations = await Annotations.of(catalog.db, study.dataset.id);
  annotations.requireClass(annotation);
  const { slides: chosen, warnings } = await slidesToScore(study, annotations, request);

  const drawn = await annotations.ofSlides(
    catalog.db,
    chosen.map(({ member }) => member.id),
    annotation,
  );
  const resolutions = await resolutionsOf(study, chosen, request.mpp);
  const groups = patientsOf(chosen.map(({ member }) => identityOf(study, { member, name: member.name })));
  const numberOf = numbering();
  const slides = [];
  for (const [at, slide] of chosen.entries()) {
    const judging = {
      drawn: drawn[at]!,
      micronsPerPixel: resolutions[at],
      threshold: threshold ?? -Infinity,
      patchLabels,
    };
    const found = await detectionsOf(catalog, slide, judging);
    const [isAnnotated, hasLesions] = [!!drawn[at]!.row, found.lesions.length > 0];
    slides.push({ ...slide, ...found, isAnnotated, hasLesions, patient: numberOf(groups[at]!) });
  }

  const hits = slides.map(({ patient, lesions, falsePositives }) => ({
    ...{ patient, falsePositives },
    lesions: lesions.filter(({ isTarget }) => isTarget).map(({ score }) => score),
    isolated: lesions.filter(({ isTarget }) => !isTarget).length,
  }));
  const sweep = new FrocSweep(hits);
  const patients = [...groupBy(slides, ({ patient }) => patient).values()].map((own) => ({
    positives: sortedScores(own, 'positives'),
    negatives: sortedScores(own, 'negatives'),
  }));
  const [ofLesions, ofPatches] = resample(
    [frocScorer(sweep, rule), patchAucScorer(patients)],
    patients.length,
    resampling,
  );
  const lesions = sum(hits.map((slide) => slide.lesions.length));
  return {
    ...{ name, annotation, rule, threshold: threshold ?? null, patchLabels: String(patchLabels) },
    samples: slides.length,
    patients: patients.length,
    patches: sum(patients.map(({ positives, negatives }) => positives.length + negatives.length)),
    lesions,
    isolated: sum(hits.map(({ isolated }) => isolated)),
    ...resampling,
    metrics: { froc: estimate(ofLesions!, 'froc'), auc: estimate(ofPatches!, 'auc') },
    rates: FROC_RATES.map((rate) => ({
      falsePositivesPerSlide: rate,
      sensitivity: estimate(ofLesions!, keyOfRate(rate)),
    })),
    curve: lesions > 0 ? sweep.curve(new Int32Array(patients.length).fill(1)).points : [],
    slides: slides.map(({ member, isAnnotated, lesions: own, falsePositives }, at) => ({
      ...{ name: member.name, patient: groups[at]!.name, isAnnotated, lesions: own },
      falsePositives: falsePositives.length,
    })),
    warnings: [
      ...warnings,
      ...(await unannotatedPositives(study, slides, annotation)),
      ...notComparable(slides),
    ],
  };
}
