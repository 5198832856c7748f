/* One prediction job. */
import { BagReader } from '../bags/bag-reader.js';
import { unchangedStamps } from '../bags/location.js';
import { memosAbout } from '../catalog/made-sets.js';
import { bagsOfSet, type Member, type MemberBag } from '../catalog/members.js';
import { compareText, groupBy } from '../collections.js';
import { asInput } from '../encode/embed-bags.js';
import { inputKey, requireFit, shapeOfSet } from '../encode/inputs.js';
import {
  JobLog,
  progressOf,
  summariseItems,
  type ItemsSummary,
  type JobTools,
  type StageCounts,
} from '../encode/job-log.js';
import type { Entry, Shelf } from '../encode/shelf.js';
import { SlidebagError } from '../errors.js';
import { loadSplit, selectMembers, type Selector } from '../experiments/selection.js';
import { Study } from '../experiments/study.js';
import { chooseSet } from '../experiments/usable-bags.js';
import type { SubjectLevel } from '../layouts/records.js';
import { coordsOfBag, Ensemble } from './ensemble.js';
import { requireClassifier } from './registry.js';
import { predictionEntry, predictionShelf, scoresEntry, scoresShelf, type Prediction } from './shelves.js';

export interface PredictRequest extends Selector {
  dataset: string;
  model: string;
  /** Of the predictions and scores. By default that of the model. */
  name?: string;
  featureSet?: string;
  level?: SubjectLevel;
  device?: string;
  force?: boolean;
}

export interface PredictSummary extends ItemsSummary {
  predictions: StageCounts;
  /** Of those that are selected. */
  classCounts: { label: string; count: number }[];
  hasScores: boolean;
  withoutInput: string[];
}

export function requireNamed({
  placeholder,
  name,
  level,
}: Pick<Member, 'placeholder' | 'name' | 'level'>): void {
  if (placeholder)
    throw new SlidebagError(
      'NO_PATIENT',
      `No source names the ${level.toLowerCase()} of ${name}. Import a table that does.`,
    );
}

export async function predict(
  tools: JobTools,
  jobId: number,
  request: PredictRequest,
): Promise<PredictSummary> {
  const { catalog, settings } = tools;
  const study = await Study.load(catalog.db, request.dataset);
  const { db, dataset } = study;
  const classifier = await requireClassifier(db, request.model);
  const { classes, id: modelId } = classifier;
  const set = await chooseSet(study, request);
  requireFit(classifier, shapeOfSet(set));
  const [name, level] = [request.name ?? classifier.name, request.level ?? (await study.usualLevel(set))];
  const shelf = await predictionShelf(db, settings.home, dataset, name, { level, classes });
  const scores =
    classifier.attention === undefined ? undefined : await scoresShelf(db, settings.home, dataset, name);

  const { named, scope } = await selectMembers(study, level, request, await loadSplit(study, request.split));
  const owned = groupBy(await bagsOfSet(db, set), ({ ownerId }) => ownerId);
  const samples = named.map(({ name: own, member }) => ({
    ...{ name: own, member: member! },
    rows: (member ? study.subtree(member, scope) : [])
      .flatMap(({ id }) => owned.get(id) ?? [])
      .sort((left, right) => compareText(left.name, right.name)),
  }));
  const present = samples.filter(({ rows }) => rows.length > 0);
  // The last step of a cascade may well have nobody left.
  if (present.length === 0 && named.length > 0)
    throw new SlidebagError(
      'NOTHING_FOUND',
      `No selected ${level.toLowerCase()} has a bag in "${set.name}". Widen the filter, or choose another set or level.`,
    );

  const stored = async (): Promise<Map<number, Prediction>> => {
    const source = await shelf.source(db);
    return new Map(
      (source ? await memosAbout(db, { source }) : []).map(({ subjectId, memo }) => [
        subjectId,
        JSON.parse(memo) as Prediction,
      ]),
    );
  };
  const log = new JobLog(catalog, jobId, name);
  const [earlier, finished] = [await stored(), await log.finished()];
  const isWhole = !scores || !!(await scores.source(db));
  const [ensemble, reader] = [
    new Ensemble(classifier, request.device ?? settings.device ?? 'auto'),
    new BagReader(settings),
  ];

  const entriesOf = async (
    member: Member,
    rows: MemberBag[],
    key: string,
    device: string,
  ): Promise<[Shelf, Entry][]> => {
    const bags = await asInput(db, rows);
    const { probabilities, attention = [] } = await ensemble.run(reader, { name: member.name, bags });
    const entries: [Shelf, Entry][] = [
      [
        shelf,
        predictionEntry(member, {
          name,
          classes,
          probabilities,
          key,
          device,
          modelId,
          model: classifier.name,
          featureSet: set.name,
        }),
      ],
    ];
    for (const [index, values] of attention.entries()) {
      const made = {
        owner: study.member(rows[index]!.ownerId),
        scores: values,
        coords: await coordsOfBag(reader, bags[index]!),
        geometry: bags[index]!.geometry,
      };
      entries.push([scores!, await scoresEntry(scores!, name, key, made)]);
    }
    return entries;
  };

  try {
    const work = [];
    for (const { member, rows } of present.filter((sample) => !finished.has(sample.name))) {
      try {
        requireNamed(member);
        const key = inputKey(classifier, rows);
        unchangedStamps((await asInput(db, rows)).flatMap(({ location }) => location.files));
        const isReused = !request.force && isWhole && earlier.get(member.id)?.key === key;
        log.note(member.name, isReused ? 'REUSED' : 'QUEUED');
        if (!isReused) work.push({ member, rows, key });
      } catch (error) {
        log.fail(member.name, error);
      }
    }
    const [device, advance] = [work.length > 0 ? await ensemble.open() : '', progressOf(tools, work.length)];
    for (const { member, rows, key } of work) {
      await entriesOf(member, rows, key, device).then(
        (entries) => log.succeed(member.name, entries, device),
        (error: unknown) => log.fail(member.name, error),
      );
      advance();
      await log.store();
    }
    await log.store(study);
  } finally {
    ensemble.close();
    await reader.close();
  }

  const [{ stages, ...rest }, now] = [await summariseItems(db, jobId, [name]), await stored()];
  const failed = new Set(rest.failures.map((failure) => failure.name));
  const labels = present.map(({ member }) => !failed.has(member.name) && now.get(member.id)?.label);
  return {
    ...{ predictions: stages[0]!, hasScores: !!scores, ...rest },
    classCounts: classes.map((label) => ({ label, count: labels.filter((each) => each === label).length })),
    withoutInput: samples.filter(({ rows }) => rows.length === 0).map((sample) => sample.name),
  };
}
