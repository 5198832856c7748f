/* Scores sets of predictions against a task. */
import { requireCount } from '../../base/arguments.js';
import { counted, someOf, unique } from '../../base/collections.js';
import { badRequest, messageFrom, SlidebagError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Catalog } from '../../catalog/catalog.js';
import { type PredictionSet, readPredictions } from '../../catalog/predictions/read.js';
import { changedSources } from '../../catalog/query/changed-sources.js';
import { Study } from '../../catalog/query/study.js';
import { callScorer, classScorer } from '../../metrics/classes.js';
import {
  differences,
  estimates,
  foldMeans,
  resample,
  type Resampled,
  type Resampling,
} from '../../metrics/intervals.js';
import type { Scorer } from '../../metrics/scorer.js';
import { scorerOf } from '../../metrics/targets.js';
import { breakDown } from './breakdown.js';
import { notesOf, originWarnings, warningsOf } from './caveats.js';
import { classDetails, NO_CLASSES } from './class-details.js';
import { type Contender, contenderOf, type Row, type Setting } from './contender.js';
import type { EvaluateRequest, Evaluation, Score, Warning } from './evaluation.js';
import { keyOf, peopleOf } from './people.js';
import { nounOf, populationOf } from './population.js';
import { resamplingOf } from './resampling.js';
import { siteAlone } from './site-alone.js';
import { calledByValidation, riskGroups } from './thresholds.js';

/** Gathers scorers, so that one pass over the resamples serves them all. */
class Tally {
  private readonly scorers: Scorer[] = [];
  private results: Resampled[] = [];

  /** What it returns can be called after `run`. */
  add(scorer: Scorer): () => Resampled {
    const index = this.scorers.push(scorer) - 1;
    return () => this.results[index]!;
  }

  run(patients: number, resampling: Resampling): void {
    const most = Math.floor(LIMITS.resampledScores / this.scorers.length);
    if (resampling.resamples > most)
      throw new SlidebagError(
        'LIMIT_EXCEEDED',
        `So many folds and groups allow at most ${most} resamples.`,
        'Ask for fewer, or leave out the breakdown.',
      );
    this.results = resample(this.scorers, patients, resampling);
  }
}

const scoreOf = (rows: Row[], resampled: Resampled): Score => ({
  samples: rows.length,
  patients: new Set(rows.map(({ patient }) => patient)).size,
  events: rows[0]!.event === undefined ? null : rows.filter(({ event }) => event).length,
  metrics: estimates(resampled),
});

/** The samples that both have, first with one's predictions and then with the other's. */
function paired(own: Contender, other: Contender): [Row[], Row[]] {
  const [ownClasses, otherClasses] = [own, other].map(({ match }) => match?.names.join(', '));
  if (ownClasses !== otherClasses)
    throw badRequest(
      `"${own.set.name}" is scored on the classes ${ownClasses}, and "${other.set.name}" on ${otherClasses}.`,
      'Use a task that gives both the same.',
    );
  const others = new Map(other.rows.map(({ entry, values }) => [keyOf(entry), values]));
  const common = own.rows.filter(({ entry }) => others.has(keyOf(entry)));
  if (common.length === 0)
    throw new SlidebagError(
      'NOTHING_FOUND',
      `"${own.set.name}" and "${other.set.name}" have no sample in common.`,
      'Predict the same samples with both.',
    );
  return [common, common.map((row) => ({ ...row, values: others.get(keyOf(row.entry))! }))];
}

function otherSamples({ population }: Setting, contenders: Contender[], consequence: string): Warning[] {
  const keys = contenders.map(({ rows }) => new Set(rows.map(({ entry }) => keyOf(entry))));
  const uneven = contenders.flatMap(({ rows }) =>
    rows.filter(({ entry }) => !keys.every((own) => own.has(keyOf(entry)))),
  );
  const names = unique(uneven.map(({ entry }) => entry.name));
  const message = `Not all models have a prediction for ${counted(names.length, nounOf(population.level))}: ${someOf(names)}. ${consequence}`;
  return names.length > 0 ? [{ code: 'OTHER_SAMPLES', message }] : [];
}

async function evaluationOf(
  setting: Setting,
  contender: Contender,
  rival: Contender | undefined,
  resampling: Resampling,
): Promise<Evaluation> {
  const { population, request, people } = setting;
  const { set, found, rows, targets, match } = contender;
  const tally = new Tally();
  const measure = (own: Row[]): (() => Resampled) => tally.add(scorerOf(own, targets));
  const measured = <Slice extends { rows: Row[] }>(slice: Slice): Slice & { result: () => Resampled } => ({
    ...slice,
    result: measure(slice.rows),
  });

  const pooled = match ? tally.add(classScorer(rows, match, true)) : measure(rows);
  const folds = found.areFoldsApart && found.foldCount > 1 ? contender.folds.map(measured) : [];
  const groups = request.by === undefined ? [] : (await breakDown(setting, request.by, rows)).map(measured);
  const [ours, theirs] = rival ? paired(contender, rival).map((own) => measured({ rows: own })) : [];
  const site = siteAlone(setting, contender);
  const bySite = site && measure(site.rows);
  const called = calledByValidation(contender);
  const atThreshold = called && tally.add(callScorer(called.rows, match!));
  tally.run(contender.patients, resampling);

  const scores = {
    ...{
      name: set.name,
      model: set.model ?? null,
      featureSet: set.featureSet ?? null,
      task: population.taskName,
    },
    ...{
      split: population.split ?? null,
      snapshot: population.snapshot ?? null,
      part: population.part ?? null,
    },
    ...{ kind: targets.kind, level: population.level, ...resampling },
    ...scoreOf(rows, pooled()),
    acrossFolds:
      folds.length > 1 ? foldMeans(new Map(folds.map(({ fold, result }) => [fold, result()]))) : null,
    folds: folds.map((each) => ({ fold: each.fold, ...scoreOf(each.rows, each.result()) })),
    siteAlone: bySite ? { sites: site.sites, metrics: estimates(bySite()) } : null,
    atThreshold: atThreshold ? { thresholds: called.thresholds, metrics: estimates(atThreshold()) } : null,
    by:
      request.by === undefined
        ? null
        : {
            attribute: request.by,
            groups: groups.map((each) => ({ name: each.name, ...scoreOf(each.rows, each.result()) })),
          },
    against: rival
      ? {
          name: rival.set.name,
          ...scoreOf(theirs!.rows, theirs!.result()),
          difference: differences(ours!.result(), theirs!.result()),
        }
      : null,
    ...(match ? classDetails(rows, match, pooled(), people) : NO_CLASSES),
    riskGroups: targets.kind === 'SURVIVAL' ? riskGroups(contender) : null,
    ...{ missing: found.missing, leftOut: found.leftOut, findings: population.findings },
  };
  const ofRival = rival
    ? [
        ...originWarnings(setting, rival),
        ...otherSamples(setting, [contender, rival], 'The difference is on the others.'),
      ]
    : [];
  return {
    ...scores,
    warnings: [...warningsOf(setting, contender, scores, site), ...ofRival],
    notes: notesOf(setting, contender, scores),
  };
}

/** One evaluation for each name, all on the same task, split and level. */
export async function evaluate(catalog: Catalog, request: EvaluateRequest): Promise<Evaluation[]> {
  const { against } = request;
  const names = unique(request.names);
  requireCount('The number of models', names.length, 1, LIMITS.comparedModels);
  const resampling = resamplingOf(request);

  const study = await Study.load(catalog.db, request.dataset);
  const sets = new Map<string, PredictionSet>();
  for (const name of unique([...names, against ?? names[0]!]))
    sets.set(name, await readPredictions(study, name));
  const population = await populationOf(catalog, study, request, [...sets.values()]);
  const setting = { study, population, request, people: await peopleOf(study, population) };
  // Stated classes are for outputs like the first set's. Those with other names speak for themselves.
  const isLikeFirst = ({ classes }: PredictionSet): boolean =>
    classes.join('\n') === sets.get(names[0]!)!.classes.join('\n');
  const contenders = new Map(
    [...sets].map(([name, set]) => [
      name,
      contenderOf(setting, set, isLikeFirst(set) ? request.classes : undefined),
    ]),
  );

  const shared = [
    ...otherSamples(
      setting,
      names.map((name) => contenders.get(name)!),
      'Their scores are not of the same samples.',
    ),
    ...(request.snapshot === undefined ? await changedSources(catalog.db, study.dataset) : []).map(
      ({ cause, remedy }): Warning => ({ code: 'SOURCE_CHANGED', message: messageFrom(cause, remedy) }),
    ),
  ];
  const evaluations = [];
  for (const name of names) {
    const rival =
      against === undefined || (against === name && names.length > 1) ? undefined : contenders.get(against);
    const evaluation = await evaluationOf(setting, contenders.get(name)!, rival, resampling);
    evaluations.push({ ...evaluation, warnings: [...evaluation.warnings, ...shared] });
  }
  return evaluations;
}
