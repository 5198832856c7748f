import { Ctx, ObjectType, Root } from 'type-graphql';
import { unknownCohortNames } from '../catalog/cohorts.js';
import type { SubjectFilter } from '../catalog/filters.js';
import type { CohortRow } from '../catalog/rows.js';
import type { Context } from './context.js';
import { NULLABLE, Stored } from './decorators.js';
import { SubjectLevelEnum } from './enums.js';
import { InDataset } from './record.js';

@ObjectType({ description: 'A named selection. List its members with `where: {cohort: NAME}`.' })
export class Cohort extends InDataset {
  @Stored(() => String, 'Unique in its dataset.')
  name!: string;

  @Stored(() => SubjectLevelEnum, 'What it selects.')
  level!: string;

  @Stored(() => [String], 'The names that it lists, in their order.', NULLABLE)
  names(@Root() row: CohortRow): SubjectFilter['names'] {
    return (JSON.parse(row.filter) as SubjectFilter).names;
  }

  @Stored(() => [String], 'Those of its names that the dataset does not have.')
  unknownNames(@Root() row: CohortRow, @Ctx() context: Context): Promise<string[]> {
    return context.batched('unknownNames', row.id, async (ids) => {
      const unknown = await unknownCohortNames(context.db, ids);
      return ids.map((id) => unknown.get(id) ?? []);
    });
  }
}
