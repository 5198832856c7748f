/* Which slides a FROC is of, and what must be said about that choice. */
import { counted, someOf, unique } from '../../../base/collections.js';
import { badRequest, SlidebagError } from '../../../base/errors.js';
import { predictionSets, readPredictions } from '../../../catalog/predictions/read.js';
import type { Annotations } from '../../../catalog/query/annotations.js';
import { bagsOfSet, type Member, type MemberBag, setsOf } from '../../../catalog/query/members.js';
import { loadSplit, membersIn, selectAmong } from '../../../catalog/query/selection.js';
import type { Study } from '../../../catalog/query/study.js';
import { noneNamed } from '../../../catalog/records/tasks-and-splits.js';
import { mostSeen, type Seen } from '../../../domain/predictions.js';
import type { FrocRequest, FrocWarning } from './types.js';

export interface ScoredSlide {
  member: Member;
  scores: MemberBag;
}

/** The usual name, and those in the sheets of CAMELYON16 and CAMELYON17. */
const LABELS = ['label', 'type', 'stage'];

const listed = (slides: { name: string }[]): string =>
  `${counted(slides.length, 'slide')} (${someOf(slides.map(({ name }) => name))})`;

async function scoresByOwner({ db, dataset }: Study, name: string): Promise<Map<number, MemberBag>> {
  const sets = (await setsOf(db, dataset)).filter(({ content }) => content === 'SCORES');
  const set = sets.find((each) => each.name === name);
  if (!set) throw noneNamed('scores', dataset, name, sets);
  return new Map((await bagsOfSet(db, set)).map((bag) => [bag.ownerId, bag]));
}

/** With a split, those of its test parts, and every one of them must have scores. */
async function selected(
  study: Study,
  request: FrocRequest,
  scored: Map<number, MemberBag>,
): Promise<Member[]> {
  const split = await loadSplit(study, request.split);
  if (request.part && !split) throw badRequest('A part needs a split.', 'Name one.');
  const part = request.part ?? (split?.folds.some(({ test }) => test.length > 0) ? 'test' : 'validation');
  const among = split && { split, names: unique(split.folds.flatMap((fold) => fold[part])) };
  const { named } = await selectAmong(
    study,
    'SLIDE',
    { cohort: request.cohort, where: request.where },
    among,
  );
  const lacking = split ? named.filter(({ member }) => !member || !scored.has(member.id)) : [];
  if (lacking.length > 0)
    throw new SlidebagError(
      'INCOMPLETE_SAMPLES',
      `"${request.name}" has no scores for ${listed(lacking)} of the ${part} part.`,
      'Score them, or leave them out with --where.',
    );
  return membersIn(named);
}

/** Scores carry the name of the predictions that were made with them, and those know their model's training. */
async function exposureOf(study: Study, name: string): Promise<(slide: Member) => Seen> {
  const hasPredictions = (await predictionSets(study.db, study.dataset)).some((set) => set.name === name);
  const shown = hasPredictions
    ? (await readPredictions(study, name)).predictions.filter(({ isShown }) => isShown)
    : [];
  const seen = new Map<number, Seen[]>();
  for (const { subjectId, seen: own = 'UNKNOWN' } of shown)
    seen.set(subjectId, [...(seen.get(subjectId) ?? []), own]);
  return (slide) => mostSeen(study.lineOf(slide).flatMap(({ id }) => seen.get(id) ?? []));
}

export async function slidesToScore(
  study: Study,
  annotations: Annotations,
  request: FrocRequest,
): Promise<{ slides: ScoredSlide[]; warnings: FrocWarning[] }> {
  const { name, annotation } = request;
  const scored = await scoresByOwner(study, name);
  const members = await selected(study, request, scored);
  const seen = await exposureOf(study, name);
  const having = (how: Seen): Member[] => members.filter((each) => scored.has(each.id) && seen(each) === how);
  const [trained, validated, unknown] = [having('TRAINED'), having('VALIDATED'), having('UNKNOWN')];
  if (trained.length > 0 && !request.skipTrained)
    throw new SlidebagError(
      'NOT_HELD_OUT',
      `The model of "${name}" was trained on the patients of ${listed(trained)}.`,
      'Name the --split whose test part is meant, or add --skip-trained.',
    );
  const kept = members.filter((each) => scored.has(each.id) && seen(each) !== 'TRAINED');
  if (kept.length === 0)
    throw new SlidebagError(
      'NOTHING_FOUND',
      `No selected slide has held-out scores in "${name}".`,
      'Widen the selection.',
    );

  const drawn = new Set(annotations.drawing(annotation).map(({ ownerId }) => ownerId));
  const unscored = members.filter(({ id }) => drawn.has(id) && !scored.has(id));
  const messages: [FrocWarning['code'], Member[], string][] = [
    [
      'NOT_SCORED',
      unscored,
      `${annotation} is drawn on ${listed(unscored)} without scores. They are left out, and their lesions do not count as missed.`,
    ],
    [
      'TRAINED_LEFT_OUT',
      trained,
      `Left out ${listed(trained)}, since the model was trained on their patients.`,
    ],
    [
      'SEEN_IN_VALIDATION',
      validated,
      `The model was validated on the patients of ${listed(validated)}, so the score may be too high.`,
    ],
    [
      'TRAINING_UNKNOWN',
      request.split ? [] : unknown,
      `For ${counted(unknown.length, 'slide')}, nothing says whether the model was trained on them. Name the --split whose test part is meant.`,
    ],
  ];
  return {
    slides: kept.map((member) => ({ member, scores: scored.get(member.id)! })),
    warnings: messages.filter(([, some]) => some.length > 0).map(([code, , message]) => ({ code, message })),
  };
}

/** CAMELYON17 has outlines for only some of its tumour slides. On the others, every true hit would count as false. */
export async function unannotatedPositives(
  study: Study,
  slides: { member: Member; isAnnotated: boolean; hasLesions: boolean }[],
  annotation: string,
): Promise<FrocWarning[]> {
  const candidates = await Promise.all(LABELS.map((name) => study.attributeIfAny(name)));
  const labels = candidates.find(({ size }) => size > 0) ?? candidates[0]!;
  const labelsOf = ({ member }: { member: Member }): (string | number)[] => study.valuesFrom(labels, member);
  const positive = new Set(slides.filter(({ hasLesions }) => hasLesions).flatMap(labelsOf));
  const doubtful = slides.filter(
    (each) => !each.isAnnotated && labelsOf(each).some((label) => positive.has(label)),
  );
  const message =
    `${listed(doubtful.map(({ member }) => member))} have no annotation file and so count as free of lesions, although slides with lesions have their label. ` +
    `If they were never annotated, leave them out with --where, or in a filter with annotatedFor: "${annotation}".`;
  return doubtful.length > 0 ? [{ code: 'UNANNOTATED', message }] : [];
}
