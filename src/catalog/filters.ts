/* Compiles a filter to a condition on the table `t`. */
import { SlidebagError } from '../errors.js';
import type { BagContent, SubjectLevel } from '../layouts/records.js';
import { LIMITS } from '../limits.js';
import {
  findAttribute,
  ID_AT,
  isAtOrAbove,
  ofKeys,
  valueCondition,
  type AttributeCondition,
} from './attribute-filter.js';
import { IMPORTED_STATUS } from './bags.js';
import { contains, isIn, textsMatching } from './dialect.js';
import type { BagFilter, NameFilter, Shared, SubjectFilter } from './filter-types.js';
import { allOf, anyOf, identifier, sql, when, type Db, type Sql } from './sql.js';
import { isShownText } from './texts.js';

export const equals = (
  column: string,
  value: string | number | boolean | null | undefined,
): Sql | undefined => when(value, (given) => sql`t.${identifier(column)} = ${given}`);

export const inDataset = (name: string | null | undefined): Sql | undefined =>
  when(name, (given) => sql`t."datasetId" = (SELECT "id" FROM "Dataset" WHERE "name" = ${given})`);

export function nameCondition(filter: NameFilter): Sql {
  return allOf([
    inDataset(filter.dataset),
    equals('uid', filter.id),
    equals('name', filter.name),
    when(filter.names, (names) => isIn(sql`t."name"`, names)),
    when(filter.nameContains, (part) => contains(sql`t."name"`, part)),
  ]);
}

/** Subjects of two levels are related when they have the same ancestor at the higher one. */
function relatedSubjects(from: SubjectLevel, to: SubjectLevel, condition: Sql): Sql {
  if (from === to) return condition;
  const shared = ID_AT[from === 'PATIENT' || to === 'PATIENT' ? 'PATIENT' : 'SPECIMEN'];
  return sql`t.${shared} IN (SELECT t.${shared} FROM "Subject" t WHERE t."level" = ${to} AND ${condition})`;
}

/** The ids of the subjects `m`, and of all that lie above or below one. */
const lineOf = (subjects: Sql): Sql => sql`
  SELECT o."id" FROM (${subjects}) m CROSS JOIN "Subject" o WHERE o."patientId" = m."patientId" AND (
    o."id" IN (m."id", m."specimenId", m."patientId") OR m."id" IN (o."specimenId", o."patientId"))`;

export const ownedBy = (column: string, level: SubjectLevel, condition: Sql): Sql =>
  sql`t.${identifier(column)} IN (${lineOf(sql`SELECT t.* FROM "Subject" t WHERE t."level" = ${level} AND ${condition}`)})`;

/** Subjects of a level that are among `ids`, or have a descendant there. */
function atOrAbove(level: SubjectLevel, ids: Sql): Sql {
  if (level === 'SLIDE') return sql`t."id" IN (${ids})`;
  return sql`t."id" IN (SELECT ${ID_AT[level]} FROM "Subject" WHERE "id" IN (${ids}) AND ${ID_AT[level]} IS NOT NULL)`;
}

const setsWhere = (condition: Sql): Sql =>
  sql`t."featureSetId" IN (SELECT "id" FROM "FeatureSet" WHERE ${condition})`;

const shownBags = (content: BagContent): Sql => sql`t."content" = ${content} AND NOT t."shadowed"`;

const withText = (query: string): Sql =>
  lineOf(sql`SELECT s.* FROM "TextAnnotation" a CROSS JOIN "Subject" s
    WHERE a."id" IN (${textsMatching(query)}) AND ${isShownText(sql`a`)} AND s."id" = a."subjectId"`);

interface Scope {
  depth: number;
  /** The dataset that an enclosing filter named. */
  dataset?: string | null;
}

class Compiler {
  private conditions = 0;

  constructor(private readonly db: Db) {}

  async subjects(level: SubjectLevel, filter: SubjectFilter, outer: Scope): Promise<Sql> {
    const scope = this.enter(filter, outer);
    const hasBag = async (bag: BagFilter): Promise<Sql> =>
      atOrAbove(
        level,
        sql`SELECT t."ownerId" FROM "Bag" t WHERE ${shownBags('FEATURES')} AND ${await this.bags(bag, scope)}`,
      );
    return allOf([
      equals('placeholder', filter.placeholder),
      await when(filter.bag, hasBag),
      await when(filter.featureSet, (featureSet) => hasBag({ featureSet })),
      ...(await Promise.all(
        (filter.attributes ?? []).map((condition) => this.attribute(level, condition, scope)),
      )),
      when(filter.text, (query) => sql`t."id" IN (${withText(query)})`),
      await this.shared(
        filter,
        scope,
        (to, condition) => relatedSubjects(level, to, condition),
        (each) => this.subjects(level, each, scope),
      ),
    ]);
  }

  async bags(filter: BagFilter, outer: Scope): Promise<Sql> {
    const scope = this.enter(filter, outer);
    const ownersAt = async (level: SubjectLevel): Promise<Sql> =>
      sql`t."level" = ${level} AND ${await this.subjects(level, { attributes: filter.attributes, dataset: scope.dataset }, scope)}`;
    const ownerMatches = async (): Promise<Sql> =>
      sql`t."ownerId" IN (SELECT t."id" FROM "Subject" t WHERE ${anyOf(await Promise.all((['SLIDE', 'SPECIMEN', 'PATIENT'] as const).map(ownersAt)))})`;
    return allOf([
      when(filter.featureSet ?? filter.patchSet, (name) => setsWhere(sql`"name" = ${name}`)),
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

  /** The subject's own value decides, then the nearest ancestor's, and without either any descendant's. */
  private async attribute(level: SubjectLevel, condition: AttributeCondition, scope: Scope): Promise<Sql> {
    this.enter({}, scope);
    const keys = await findAttribute(this.db, condition.key, scope.dataset);
    const test = await valueCondition(this.db, condition, keys);
    const has = ({ level: at, ids }: (typeof keys)[number], value?: Sql): Sql => {
      const subjects = sql`SELECT v."subjectId" FROM "AttributeValue" v WHERE ${allOf([ofKeys(ids), value])}`;
      return isAtOrAbove(at, level) ? sql`t.${ID_AT[at]} IN (${subjects})` : atOrAbove(level, subjects);
    };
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
        `A filter may be ${LIMITS.filterDepth} levels deep and have ${LIMITS.filterConditions} parts, its cohorts included. ` +
          'Use names or in for long lists, and let no cohort refer to itself.',
      );
    }
    return { depth: outer.depth + 1, dataset: dataset ?? outer.dataset };
  }

  private async shared<Filter>(
    filter: Shared<Filter>,
    scope: Scope,
    related: (level: SubjectLevel, condition: Sql) => Sql,
    compile: (filter: Filter) => Promise<Sql>,
  ): Promise<Sql> {
    const relatedTo = (level: SubjectLevel) => async (inner: SubjectFilter) =>
      related(level, await this.subjects(level, inner, scope));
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
      where: { name, dataset: { name: dataset ?? undefined } },
      include: { dataset: true },
    });
    if (cohorts.length === 0)
      throw new SlidebagError('NOT_FOUND', `No cohort is named "${name}". The query cohorts lists them.`);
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

export async function subjectCondition(
  db: Db,
  level: SubjectLevel,
  filter?: SubjectFilter | null,
): Promise<Sql> {
  return sql`t."level" = ${level} AND ${await new Compiler(db).subjects(level, filter ?? {}, { depth: 0 })}`;
}

export async function bagCondition(db: Db, content: BagContent, filter?: BagFilter | null): Promise<Sql> {
  return sql`${shownBags(content)} AND ${await new Compiler(db).bags(filter ?? {}, { depth: 0 })}`;
}
