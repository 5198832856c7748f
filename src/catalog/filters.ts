/* The filter language of subjects and bags, compiled to a condition on the table `t`. */
import { SlidebagError } from '../errors.js';
import type { BagContent, SubjectLevel } from '../layouts/records.js';
import { LIMITS } from '../limits.js';
import { IMPORTED_STATUS } from './bags.js';
import { contains, isIn } from './dialect.js';
import type { BagStatus } from './rows.js';
import { allOf, anyOf, identifier, sql, type Db, type Sql } from './sql.js';

/** GraphQL gives null or nothing for a condition that is not set. */
type Conditions<Fields> = { [Name in keyof Fields]?: Fields[Name] | null };

export type NameFilter = Conditions<{
  dataset: string;
  id: string;
  name: string;
  names: string[];
  nameContains: string;
}>;

type Shared<Self> = NameFilter &
  Conditions<{
    cohort: string;
    featureSet: string;
    patient: SubjectFilter;
    specimen: SubjectFilter;
    slide: SubjectFilter;
    and: Self[];
    or: Self[];
    not: Self;
  }>;

export interface SubjectFilter extends Shared<SubjectFilter> {
  placeholder?: boolean | null;
  bag?: BagFilter | null;
}

export interface BagFilter extends Shared<BagFilter> {
  patchSet?: string | null;
  encoder?: string | null;
  batch?: string | null;
  status?: BagStatus | null;
  minRows?: number | null;
  maxRows?: number | null;
}

/** Applies `make` to a condition that is set. */
export const when = <Value, Result>(
  value: Value | null | undefined,
  make: (value: Value) => Result,
): Result | undefined => (value === null || value === undefined ? undefined : make(value));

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

const ID_AT: Record<SubjectLevel, Sql> = {
  PATIENT: sql`"patientId"`,
  SPECIMEN: sql`"specimenId"`,
  SLIDE: sql`"id"`,
};

/** Subjects of two levels are related when they have the same ancestor at the higher one. */
function relatedSubjects(from: SubjectLevel, to: SubjectLevel, condition: Sql): Sql {
  if (from === to) return condition;
  const shared = ID_AT[from === 'PATIENT' || to === 'PATIENT' ? 'PATIENT' : 'SPECIMEN'];
  return sql`t.${shared} IN (SELECT t.${shared} FROM "Subject" t WHERE t."level" = ${to} AND ${condition})`;
}

/** Bags whose owner is a matching subject, or lies above or below one. */
function relatedBags(to: SubjectLevel, condition: Sql): Sql {
  const onTheSameLine = sql`o."level" = 'PATIENT' OR ${to} = 'PATIENT' OR o."id" = m."id"
    OR (o."specimenId" = m."specimenId" AND 'SPECIMEN' IN (o."level", ${to}))`;
  return sql`t."ownerId" IN (
    SELECT o."id" FROM (SELECT t.* FROM "Subject" t WHERE t."level" = ${to} AND ${condition}) m
    CROSS JOIN "Subject" o WHERE o."patientId" = m."patientId" AND (${onTheSameLine}))`;
}

const setsWhere = (condition: Sql): Sql =>
  sql`t."featureSetId" IN (SELECT "id" FROM "FeatureSet" WHERE ${condition})`;

const shownBags = (content: BagContent): Sql => sql`t."content" = ${content} AND NOT t."shadowed"`;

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
    const hasBag = async (bag: BagFilter): Promise<Sql> => {
      const owners = sql`SELECT t."ownerId" FROM "Bag" t WHERE ${shownBags('FEATURES')} AND ${await this.bags(bag, scope)}`;
      if (level === 'SLIDE') return sql`t."id" IN (${owners})`;
      return sql`t."id" IN (SELECT ${ID_AT[level]} FROM "Subject" WHERE "id" IN (${owners}) AND ${ID_AT[level]} IS NOT NULL)`;
    };
    return allOf([
      equals('placeholder', filter.placeholder),
      await when(filter.bag, hasBag),
      await when(filter.featureSet, (featureSet) => hasBag({ featureSet })),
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
      await this.shared(filter, scope, relatedBags, (each) => this.bags(each, scope)),
    ]);
  }

  private enter({ dataset }: NameFilter, outer: Scope): Scope {
    if (outer.depth >= LIMITS.filterDepth || ++this.conditions > LIMITS.filterConditions) {
      throw new SlidebagError(
        'LIMIT_EXCEEDED',
        `A filter may be ${LIMITS.filterDepth} levels deep and have ${LIMITS.filterConditions} parts. Use names for long lists.`,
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
    return allOf([
      nameCondition(filter),
      await when(filter.patient, relatedTo('PATIENT')),
      await when(filter.specimen, relatedTo('SPECIMEN')),
      await when(filter.slide, relatedTo('SLIDE')),
      await when(filter.cohort, async (name) =>
        anyOf(
          await Promise.all(
            (await this.cohorts(name, scope)).map(([level, inner]) => relatedTo(level)(inner)),
          ),
        ),
      ),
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
    return cohorts.map((cohort) => [cohort.level as SubjectLevel, cohortFilter(cohort, cohort.dataset.name)]);
  }
}

/** A list of names means real subjects, never a placeholder that happens to share one. */
export function cohortFilter(
  { filter, fileId }: { filter: string; fileId: number | null },
  dataset: string,
): SubjectFilter {
  return {
    ...(JSON.parse(filter) as SubjectFilter),
    dataset,
    ...(fileId !== null && { placeholder: false }),
  };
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
