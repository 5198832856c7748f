import { Int, ObjectType } from 'type-graphql';
import { lineageOf } from '../../../catalog/results/lineage.js';
import type { BagStatus } from '../../../catalog/rows.js';
import type { BagContent } from '../../../domain/records.js';
import type { Context } from '../context.js';
import { describedEnum, Optional, Stored } from '../decorators.js';
import { BagStatusEnum } from '../enums.js';

const InputKind = describedEnum<Exclude<BagContent, 'SCORES'>>(
  'InputKind',
  'What a result can be made from.',
  {
    FEATURES: 'A bag of features, or an embedding.',
    IMAGES: "A slide's patches.",
    SLIDE_FILE: 'A whole-slide file.',
    ANNOTATIONS: 'An annotation file.',
  },
);

export const LINEAGE_HELP =
  'What slidebag made it from, each input followed by its own, down to the imported files.';

@ObjectType({ description: 'An input of a result, or an input of that.' })
export class LineageStep {
  @Stored(() => Int, "1 for the result's own inputs, 2 for theirs, and so on.")
  depth!: number;

  @Stored(() => String, 'The name of its slide, specimen or patient.')
  name!: string;

  @Optional(() => InputKind, 'What it is. Null if the catalog no longer has it, as are the next two.')
  kind?: BagContent;

  @Optional(() => String, 'The name of its set.')
  set?: string;

  @Optional(() => BagStatusEnum, 'Its status now.')
  status?: BagStatus;

  @Stored(() => Boolean, 'It still holds what it held when it was used.')
  isAsUsed!: boolean;

  @Stored(() => [String], 'Its files on the server.')
  paths!: string[];
}

export const resolveLineage = (
  context: Context,
  row: { datasetId: number; fileId: number },
): Promise<LineageStep[]> => lineageOf(context.db, row.datasetId, row.fileId);
