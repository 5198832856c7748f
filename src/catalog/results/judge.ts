/* Decides whether results still answer for their inputs. It changes nothing. */
import { groupBy, someOf, unique } from '../../base/collections.js';
import { type Geometry, isOffScale } from '../../domain/geometry.js';
import { type BagVersion, type MadeFor, sameBag } from '../../domain/result-inputs.js';
import { isIn } from '../db/dialect.js';
import { type Db, sql } from '../db/sql.js';
import { ownValuesIfAny } from '../query/members.js';
import { locationOf } from '../records/bags.js';
import type { DatasetRow, SourceRow } from '../rows.js';
import { renewalCommand } from './renewal.js';
import {
  bagsByUid,
  bagsWithOwners,
  type InputBag,
  type InputRow,
  inputsByResult,
  type ResultRow,
  type Staleness,
} from './rows.js';

export interface Judgement {
  result: ResultRow;
  staleness?: Staleness;
  hasNoInputs: boolean;
  /** Its inputs under their present ids and stamps, if those differ from the stored ones. */
  renamed?: InputRow[];
}

const versionOf = ({ version }: InputRow): BagVersion => JSON.parse(version) as BagVersion;

const madeForOf = ({ madeFor }: ResultRow): MadeFor => JSON.parse(madeFor!) as MadeFor;

/** A bag gets another id when its set is renamed, and is then known by its name and its file. */
export async function presentBags(
  db: Db,
  datasetId: number,
  inputs: InputRow[],
): Promise<Map<InputRow, InputBag>> {
  const byUid = await bagsByUid(db, unique(inputs.map(({ bagUid }) => bagUid)));
  const lost = unique(inputs.filter(({ bagUid }) => !byUid.has(bagUid)).map(({ name }) => name));
  const namesakes =
    lost.length === 0
      ? []
      : await bagsWithOwners(db, sql`t."datasetId" = ${datasetId} AND ${isIn(sql`t."name"`, lost)}`);
  const byName = groupBy(namesakes, ({ name }) => name);
  return new Map(
    inputs.flatMap((input) => {
      const isHeir = (bag: InputBag): boolean => {
        const [before, now] = [versionOf(input), locationOf(bag)];
        return before.files[0]?.path === now.files[0]!.path && sameBag(before, now) !== undefined;
      };
      const bag = byUid.get(input.bagUid) ?? byName.get(input.name)?.find(isHeir);
      return bag ? [[input, bag] as const] : [];
    }),
  );
}

/** What patients and specimens have now, in the sets that their results read. */
async function bagsOfHolders(db: Db, holders: MadeFor[], setIds: number[]): Promise<Map<string, InputBag[]>> {
  const joined = holders.filter(({ isOfAll, level }) => isOfAll && level !== 'SLIDE');
  if (joined.length === 0) return new Map();
  const names = unique(joined.map(({ name }) => name));
  const isHeld = sql`(${isIn(sql`p."name"`, names)} OR ${isIn(sql`s."name"`, names)})`;
  const bags = await bagsWithOwners(db, sql`${isIn(sql`t."featureSetId"`, setIds)} AND ${isHeld}`);
  const levels = ['PATIENT', 'SPECIMEN'] as const;
  return new Map(
    levels.flatMap((level) => [...groupBy(bags, (bag) => `${bag.featureSetId} ${level} ${bag[level]}`)]),
  );
}

/** A grid also depends on the slide's resolution, which a label sheet may correct. */
function scaleCause(
  { geometry }: ResultRow,
  slide: InputBag,
  mpps: Map<number, unknown>,
): string | undefined {
  const holder = [slide.ownerId, slide.specimenId!, slide.patientId].find((id) => mpps.has(id));
  const given = mpps.get(holder ?? -1);
  const [own, scan] = [geometry!, slide.geometry].map((json) => JSON.parse(json) as Geometry);
  const mpp = typeof given === 'number' ? given : (scan!.micronsPerPixel ?? own!.micronsPerPixel)?.value;
  return isOffScale(own!, mpp)
    ? `with ${mpp} µm a pixel, its patches are not at ${own!.magnification!.value}x`
    : undefined;
}

function about(inputs: { name: string }[], one: string, many: string): string | undefined {
  const names = someOf(
    inputs.map(({ name }) => name),
    3,
  );
  return inputs.length === 0
    ? undefined
    : inputs.length === 1
      ? `its input ${names} ${one}`
      : `its inputs ${names} ${many}`;
}

/** What all results of one review are held against. */
interface Evidence {
  dataset: DatasetRow;
  sources: Map<number, SourceRow & { isGrid: boolean }>;
  present: Map<InputRow, InputBag>;
  held: Map<string, InputBag[]>;
  mpps: Map<number, unknown>;
}

function judge(
  result: ResultRow,
  inputs: InputRow[],
  { dataset, sources, present, held, mpps }: Evidence,
): Judgement {
  const [madeFor, source] = [madeForOf(result), sources.get(result.sourceId)!];
  const { level, name: owner, isOfAll } = madeFor;
  const all = inputs.map((input) => {
    const bag = present.get(input);
    return { name: input.name, input, bag, version: bag && sameBag(versionOf(input), locationOf(bag)) };
  });
  const found = all.flatMap(({ bag, ...rest }) => (bag ? [{ bag, ...rest }] : []));
  const kept = found.filter(({ bag }) => bag[level] === owner);
  const keptUids = new Set(kept.map(({ bag }) => bag.uid));
  const owned = isOfAll ? held.get(`${found[0]?.bag.featureSetId} ${level} ${owner}`) : undefined;
  const added = (owned ?? []).filter(({ uid }) => !keptUids.has(uid));
  const upstream = kept.filter(({ bag }) => bag.stale !== null);
  const holder = `${level.toLowerCase()} ${owner}`;
  const causes = [
    inputs.length === 0 ? `${holder} no longer has what it was made from` : undefined,
    about(
      all.filter(({ bag }) => !bag),
      'is gone',
      'are gone',
    ),
    about(
      found.filter(({ bag }) => bag[level] !== owner),
      `no longer belongs to ${holder}`,
      `no longer belong to ${holder}`,
    ),
    about(
      kept.filter(({ version }) => !version),
      'has changed',
      'have changed',
    ),
    added.length > 0
      ? `${holder} now also has ${someOf(
          added.map(({ name }) => name),
          3,
        )}`
      : undefined,
    about(upstream, 'is stale itself', 'are stale themselves'),
    source.isGrid && kept[0]?.bag.content === 'SLIDE_FILE'
      ? scaleCause(result, kept[0].bag, mpps)
      : undefined,
  ].filter((cause) => cause !== undefined);

  const current = all.map(({ input, bag, version }) =>
    version ? { ...input, bagUid: bag!.uid, version: JSON.stringify(version) } : input,
  );
  const isRenamed = current.some(
    ({ bagUid, version }, at) => bagUid !== inputs[at]!.bagUid || version !== inputs[at]!.version,
  );
  const hasNoInputs = kept.length + added.length === 0;
  const judgement = { result, hasNoInputs, renamed: isRenamed ? current : undefined };
  if (causes.length === 0) return judgement;
  const own = hasNoInputs ? undefined : renewalCommand(dataset, source, result.metadata, madeFor);
  const earlier = upstream.flatMap(({ bag }) => (JSON.parse(bag.stale!) as Staleness).commands);
  return {
    ...judgement,
    staleness: { cause: causes.join(', and '), commands: own ? unique([...earlier, own]) : [] },
  };
}

export async function judgeResults(db: Db, dataset: DatasetRow, results: ResultRow[]): Promise<Judgement[]> {
  const rows = await db.source.findMany({
    where: { id: { in: unique(results.map(({ sourceId }) => sourceId)) } },
  });
  const sources = rows.map((source) => ({
    ...source,
    isGrid:
      source.derivedKind === 'patches' &&
      'grid' in (JSON.parse(source.options) as { settings: object }).settings,
  }));
  const inputsOf = await inputsByResult(
    db,
    results.map(({ id }) => id),
  );
  const present = await presentBags(db, dataset.id, [...inputsOf.values()].flat());
  const setIds = unique([...present.values()].map(({ featureSetId }) => featureSetId));
  const evidence = {
    ...{ dataset, present, sources: new Map(sources.map((source) => [source.id, source])) },
    held: await bagsOfHolders(db, results.map(madeForOf), setIds),
    mpps: sources.some(({ isGrid }) => isGrid)
      ? await ownValuesIfAny(db, dataset, 'mpp')
      : new Map<number, unknown>(),
  };
  return results.map((result) => judge(result, inputsOf.get(result.id) ?? [], evidence));
}
