/* Compiles a filter to a condition on the table `t`. */
import { SlidebagError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { BagContent, SubjectLevel } from '../../domain/records.js';
import { contains, isIn, unindexed } from '../db/dialect.js';
import { allOf, anyOf, type Db, identifier, join, sql, type Sql, when } from '../db/sql.js';
import { IMPORTED_STATUS } from '../records/bags.js';
import { annotatedSlideIds } from './annotations.js';
import {
  type AttributeCondition,
  type AttributeKeys,
  findAttribute,
  isAtOrAbove,
  ofKeys,
  valueCondition,
} from './attribute-filter.js';
import type { BagFilter, NameFilter, Shared, SubjectFilter } from './filter-types.js';
import { idsOfSetsNamed } from './set-names.js';
import { type Form, hasRelative, hasValue, isAtOrAboveOne, ownedBy, withText } from './relations.js';
import { isVisibleId, visibleNames } from './visibility.js';

export const equals = (
  column: string,
  value: string | number | boolean | null | undefined,
): Sql | undefined => when(value, (given) => sql`t.${identifier(column)} = ${given}`);

export const inDataset = (name: string | null | undefined, column = sql`t."datasetId"`): Sql | undefined =>
  when(name, (given) => sql`${column} = (SELECT "id" FROM "Dataset" WHERE "name" = ${given})`);

export function nameCondition(filter: NameFilter): Sql {
  return allOf([
    inDataset(filter.dataset),
    equals('uid', filter.id),
    equals('name', filter.name),
    when(filter.names, (names) => isIn(sql`t."name"`, names)),
    when(filter.nameContains, (part) => contains(sql`t."name"`, part)),
  ]);
}

const setsWhere = (condition: Sql): Sql =>
  sql`t."featureSetId" IN (SELECT "id" FROM "FeatureSet" WHERE ${condition})`;

const shownBags = (content: BagContent): Sql => sql`t."content" = ${content} AND NOT t."shadowed"`;

const isNarrowed = ({ text, id, name, names }: SubjectFilter): boolean =>
  (text ?? id ?? name ?? names ?? null) !== null;

/** The filter's only condition, if that asks for a value of an attribute that only this level has. */
async function soleAttribute(
  db: Db,
  { attributes, ...rest }: SubjectFilter,
  level: SubjectLevel,
  dataset: string | null | undefined,
): Promise<{ condition: AttributeCondition; keys: AttributeKeys } | undefined> {
  const [condition, other] = attributes ?? [];
  if (!condition || other || condition.missing || Object.values(rest).some((value) => value != null))
    return undefined;
  const keys = await findAttribute(db, condition.key, dataset);
  return keys.length === 1 && keys[0]!.level === level ? { condition, keys } : undefined;
}

interface Scope {
  depth: number;
  form: Form;
  /** The dataset that an enclosing filter named. */
  dataset?: string | null;
}

class Compiler {
  private conditions = 0;

  constructor(private readonly db: Db) {}

  /** One condition drives the query as a set, if `outer` allows. The others then only probe what it leaves. */
  async subjects(level: SubjectLevel, filter: SubjectFilter, outer: Scope): Promise<Sql> {
    const entered = this.enter(filter, outer);
    const attributes = filter.attributes ?? [];
    const driver = isNarrowed(filter) ? undefined : attributes.find(({ missing }) => !missing);
    const scope: Scope = isNarrowed(filter) || driver ? { ...entered, form: 'probe' } : entered;
    const hasBag = async (bag: BagFilter): Promise<Sql> =>
      isAtOrAboveOne(
        level,
        sql`SELECT t."ownerId" FROM "Bag" t WHERE ${shownBags('FEATURES')} AND ${await this.bags(bag, { ...scope, form: 'set' })}`,
      );
    const related = (to: SubjectLevel, condition: Sql): Sql => hasRelative(scope.form, level, to, condition);
    const own = await Promise.all(
      attributes.map((condition) => this.attribute(level, condition, condition === driver ? entered : scope)),
    );
    const rest = [
      equals('placeholder', filter.placeholder),
      await when(filter.annotationClass, (name) => this.annotated(level, name, false, scope)),
      await when(filter.annotatedFor, (name) => this.annotated(level, name, true, scope)),
      await when(filter.bag, hasBag),
      await when(filter.featureSet, (featureSet) => hasBag({ featureSet })),
    ];
    return allOf([
      when(
        filter.text,
        (query) =>
          sql`${entered.form === 'probe' ? unindexed(sql`t."id"`) : sql`t."id"`} IN (${withText(query, level)})`,
      ),
      ...own,
      ...rest,
      await this.shared(filter, scope, related, (each) => this.subjects(level, each, scope), level),
    ]);
  }

  async bags(filter: BagFilter, outer: Scope): Promise<Sql> {
    const scope = this.enter(filter, outer);
    const ownersAt = async (level: SubjectLevel): Promise<Sql> =>
      sql`t."level" = ${level} AND ${await this.subjects(level, { attributes: filter.attributes, dataset: scope.dataset }, scope)}`;
    const ownerMatches = async (): Promise<Sql> =>
      sql`t."ownerId" IN (SELECT t."id" FROM "Subject" t WHERE ${anyOf(await Promise.all((['SLIDE', 'SPECIMEN', 'PATIENT'] as const).map(ownersAt)))})`;
    return allOf([
      when(
        filter.featureSet ?? filter.patchSet ?? filter.scoreSet,
        (name) => sql`t."featureSetId" IN (${idsOfSetsNamed(name)})`,
      ),
      when(filter.encoder, (name) => setsWhere(sql`"encoder" = ${name}`)),
      when(
        filter.batch,
        (name) => sql`t."batchId" IN (SELECT "id" FROM "FeatureBatch" WHERE "name" = ${name})`,
      ),
      when(filter.status, (status) => sql`COALESCE(t."drift", ${IMPORTED_STATUS}) = ${status}`),
      when(filter.minRows, (rows) => sql`t."rowCount" >= ${rows}`),
      when(filter.maxRows, (rows) => sql`t."rowCount" <= ${rows}`),
      await when(filter.attributes, ownerMatches),
      when(filter.text, (query) => sql`t."ownerId" IN (${withText(query)})`),
      await this.shared(
        filter,
        scope,
        (to, condition) => ownedBy('ownerId', to, condition),
        (each) => this.bags(each, scope),
      ),
    ]);
  }

  private async annotated(
    level: SubjectLevel,
    asked: string,
    orLookedAt: boolean,
    { dataset }: Scope,
  ): Promise<Sql> {
    const where = { name: { equals: dataset ?? undefined, in: visibleNames(this.db) } };
    const datasetIds = (await this.db.dataset.findMany({ where })).map(({ id }) => id);
    const slideIds = await annotatedSlideIds(this.db, datasetIds, asked, orLookedAt);
    return isAtOrAboveOne(level, sql`SELECT "id" FROM "Subject" WHERE ${isIn(sql`"id"`, slideIds)}`);
  }

  /** The subject's own value decides, then the nearest ancestor's, and without either any descendant's. */
  private async attribute(level: SubjectLevel, condition: AttributeCondition, scope: Scope): Promise<Sql> {
    this.enter({}, scope);
    const keys = await findAttribute(this.db, condition.key, scope.dataset);
    const test = await valueCondition(this.db, condition, keys);
    const has = (key: AttributeKeys[number], value?: Sql): Sql => hasValue(scope.form, level, key, value);
    if (!test)
      return condition.missing
        ? sql`NOT ${anyOf(keys.map((key) => has(key)))}`
        : anyOf(keys.map((key) => has(key)));
    const inherited = keys.filter((key) => isAtOrAbove(key.level, level));
    const byPrecedence = [...inherited, ...keys.filter((key) => !inherited.includes(key))];
    return anyOf(
      byPrecedence.map((key, index) =>
        allOf([has(key, test), ...inherited.slice(0, index).map((nearer) => sql`NOT ${has(nearer)}`)]),
      ),
    );
  }

  private enter({ dataset }: NameFilter, outer: Scope): Scope {
    if (outer.depth >= LIMITS.filterDepth || ++this.conditions > LIMITS.filterConditions) {
      throw new SlidebagError(
        'LIMIT_EXCEEDED',
        `A filter may be ${LIMITS.filterDepth} levels deep and have ${LIMITS.filterConditions} parts, its cohorts included.`,
        'Use names or in for long lists, and let no cohort refer to itself.',
      );
    }
    return { ...outer, depth: outer.depth + 1, dataset: dataset ?? outer.dataset };
  }

  private async shared<Filter>(
    filter: Shared<Filter>,
    scope: Scope,
    related: (level: SubjectLevel, condition: Sql) => Sql,
    compile: (filter: Filter) => Promise<Sql>,
    ownLevel?: SubjectLevel,
  ): Promise<Sql> {
    const relatedTo = (level: SubjectLevel) => async (inner: SubjectFilter) => {
      // "Has a slide with this label" is asked most, and the index answers it without the slides' own rows.
      const sole = ownLevel && (await soleAttribute(this.db, inner, level, scope.dataset));
      return sole
        ? this.attribute(ownLevel, sole.condition, scope)
        : related(level, await this.subjects(level, inner, scope));
    };
    const inCohort = async (name: string): Promise<Sql> =>
      anyOf(
        await Promise.all((await this.cohorts(name, scope)).map(([level, inner]) => relatedTo(level)(inner))),
      );
    return allOf([
      nameCondition(filter),
      await when(filter.patient, relatedTo('PATIENT')),
      await when(filter.specimen, relatedTo('SPECIMEN')),
      await when(filter.slide, relatedTo('SLIDE')),
      await when(filter.cohort, inCohort),
      await when(filter.and, async (all) => allOf(await Promise.all(all.map(compile)))),
      await when(filter.or, async (any) => anyOf(await Promise.all(any.map(compile)))),
      await when(filter.not, async (inner) => sql`NOT (${await compile(inner)})`),
    ]);
  }

  private async cohorts(name: string, { dataset }: Scope): Promise<[SubjectLevel, SubjectFilter][]> {
    const cohorts = await this.db.cohort.findMany({
      where: { name, dataset: { name: { equals: dataset ?? undefined, in: visibleNames(this.db) } } },
      include: { dataset: true },
    });
    if (cohorts.length === 0)
      throw new SlidebagError('NOT_FOUND', `No cohort is named "${name}".`, 'The query cohorts lists them.');
    // An imported list means real subjects, never a placeholder that happens to share a name.
    return cohorts.map(({ level, filter, fileId, dataset: { name: own } }) => [
      level as SubjectLevel,
      {
        ...(JSON.parse(filter) as SubjectFilter),
        dataset: own,
        ...(fileId !== null && { placeholder: false }),
      },
    ]);
  }
}

/** The form `probe` suits a walk in name order that stops after one page, if many subjects match. */
export async function subjectCondition(
  db: Db,
  level: SubjectLevel,
  filter?: SubjectFilter | null,
  form: Form = 'set',
): Promise<Sql> {
  const { dataset, ...rest } = filter ?? {};
  const condition = await new Compiler(db).subjects(level, rest, { depth: 0, form, dataset });
  // The planner would sooner walk a whole level by name than start from the few that an attribute or text gives.
  const isDriven = form === 'set' && (!!rest.text || !!rest.attributes?.some(({ missing }) => !missing));
  const column = (name: string): Sql =>
    isDriven ? unindexed(sql`t.${identifier(name)}`) : sql`t.${identifier(name)}`;
  return allOf([
    sql`${column('level')} = ${level}`,
    inDataset(dataset, column('datasetId')),
    isVisibleId(db, column('datasetId')),
    condition,
  ]);
}

export async function bagCondition(db: Db, content: BagContent, filter?: BagFilter | null): Promise<Sql> {
  return allOf([
    shownBags(content),
    isVisibleId(db),
    await new Compiler(db).bags(filter ?? {}, { depth: 0, form: 'set' }),
  ]);
}

/** A database reads these only where a condition names them. */
const LOOKED_UP = ['uid', 'datasetId', 'level', 'name', 'placeholder', 'patientId', 'specimenId'].map(
  identifier,
);

/**
 * Selects the `id` of every matching subject. Where the first condition is on an attribute of the level itself, they
 * come from its index, and mostly without the subjects' rows.
 */
export async function matchingIds(db: Db, level: SubjectLevel, filter?: SubjectFilter | null): Promise<Sql> {
  const { dataset, attributes, ...rest } = filter ?? {};
  const [first, ...others] = attributes ?? [];
  const driver =
    first && !isNarrowed(rest) && (await soleAttribute(db, { attributes: [first] }, level, dataset));
  // Under one key, no subject comes twice.
  if (!driver || driver.keys[0]!.ids.length > 1)
    return sql`SELECT t."id" FROM "Subject" t WHERE ${await subjectCondition(db, level, filter)}`;
  const test = await valueCondition(db, driver.condition, driver.keys);
  const columns = LOOKED_UP.map(
    (column) => sql`(SELECT ${column} FROM "Subject" WHERE "id" = v."subjectId") AS ${column}`,
  );
  const scope: Scope = { depth: 0, form: 'probe', dataset };
  return sql`
    SELECT t."id" FROM (
      SELECT v."subjectId" AS "id", ${join(columns)} FROM "AttributeValue" v
      WHERE ${allOf([ofKeys(driver.keys[0]!.ids), test])}
    ) t WHERE ${await new Compiler(db).subjects(level, { ...rest, attributes: others }, scope)}`;
}
