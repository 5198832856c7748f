import { Float, Int, ObjectType, Root } from 'type-graphql';
import type { Part } from '../../../splits/folds.js';
import type { PredictSummary as Predicted } from '../../../workflows/predict/run.js';
import { PartEnum } from '../arguments.js';
import { Optional, Stored } from '../decorators.js';
import { SubjectLevelEnum } from '../enums.js';
import { OutputKindEnum } from '../models/prediction.js';

@ObjectType({ description: 'What a job did in one of its stages.' })
class Stage {
  @Stored(() => String, 'The name of the set or folder that it wrote.')
  name!: string;

  @Stored(() => Int, 'Results that this job computed.')
  computed!: number;

  @Stored(() => Int, 'Results that were there, from the same input and model.')
  reused!: number;

  @Stored(() => Int, 'Items that failed.')
  failed!: number;
}

@ObjectType()
class Filtered {
  @Stored(() => [String], 'Those that the filter selects, and that have no input.')
  withoutInput!: string[];
}

@ObjectType()
class Computed extends Filtered {
  @Stored(() => [String], 'Where it ran.')
  devices!: string[];
}

@ObjectType({ description: 'The outcome of encoding.' })
export class EncodeSummary extends Computed {
  @Stored(() => [Stage], 'The sets that it wrote. The last is the one that was asked for.')
  featureSets!: Stage[];
}

@ObjectType({ description: 'The outcome of tiling.' })
export class TileSummary extends Filtered {
  @Stored(() => Stage, 'The set that it wrote.')
  patchSet!: Stage;

  @Stored(() => Float, 'How many patches the selected slides have.')
  patches!: number;

  @Stored(() => [String], 'The slides that have none.')
  withoutTissue!: string[];

  @Optional(
    () => [String],
    'Where patches are kept to a class: the slides that have no file for it, and were left out.',
  )
  withoutAnnotations?: string[];
}

@ObjectType({ description: 'The outcome of encoding a manifest.' })
export class ManifestSummary {
  @Stored(() => String, 'The dataset that the output entered.')
  dataset!: string;

  @Stored(() => String, 'The output folder.')
  output!: string;

  @Stored(() => [Stage], 'In the order in which they ran.')
  stages!: Stage[];

  @Stored(() => [String], 'Where models ran.')
  devices!: string[];

  @Stored(() => [String], 'What was asked for, and could not take effect.')
  notes!: string[];
}

@ObjectType({ description: 'How many were given one class.' })
class PredictedClass {
  @Stored(() => String, 'The class.')
  label!: string;

  @Stored(() => Int, 'How many.')
  count!: number;
}

@ObjectType({ description: 'How many predictions are of one part. A sample counts once in each fold.' })
class PredictedPart {
  @Stored(() => PartEnum, 'The part.')
  part!: Part;

  @Stored(() => Int, 'How many.')
  count!: number;
}

@ObjectType({ description: 'The outcome of predicting.' })
export class PredictSummary extends Computed {
  @Stored(() => Stage, 'The predictions that it wrote.')
  predictions!: Stage;

  @Stored(() => [PredictedClass], 'Of those that were selected.')
  classCounts!: PredictedClass[];

  @Stored(() => Boolean, 'Whether attention was stored as scores of the same name.')
  hasScores!: boolean;

  @Stored(() => [PredictedPart], 'Empty without a split.')
  partCounts(@Root() { partCounts = [] }: Predicted): PredictedPart[] {
    return partCounts;
  }

  @Stored(() => [String], 'Those that got a prediction from a model that was trained on their patient.')
  trained(@Root() { trained = [] }: Predicted): string[] {
    return trained;
  }

  @Stored(() => [String], 'Those that keep a held-out prediction, since the new one would not have been.')
  kept(@Root() { kept = [] }: Predicted): string[] {
    return kept;
  }

  @Stored(() => [String], 'What was forced, left out or could not be known.')
  notes(@Root() { notes = [] }: Predicted): string[] {
    return notes;
  }
}

@ObjectType({ description: 'The outcome of importing predictions.' })
export class ImportedPredictions {
  @Stored(() => String, 'Their name.')
  name!: string;

  @Stored(() => OutputKindEnum, 'What their values were taken to be.')
  kind!: string;

  @Stored(() => [String], 'The classes or time bins, in the order of the columns.')
  classes!: string[];

  @Stored(() => [String], 'The columns that held the values.')
  columns!: string[];

  @Stored(() => SubjectLevelEnum, 'What the names were of.')
  level!: string;

  @Optional(() => String, "The task that was given, or that the tables' own labels showed.")
  task?: string;

  @Stored(() => [String], 'The tables that were read.')
  files!: string[];

  @Stored(() => Int, 'How many predictions were stored.')
  count!: number;

  @Stored(() => Int, 'How many samples they are for.')
  sampleCount!: number;

  @Stored(() => [Int], 'The folds that the tables stated.')
  folds!: number[];

  @Stored(() => [PredictedPart], 'Empty unless a split or the tables tell.')
  partCounts!: PredictedPart[];

  @Stored(() => [String], 'Those with a prediction from a fold that was trained on their patient.')
  trained!: string[];

  @Stored(() => [String], 'The names that the dataset lacks, and that were left out.')
  unknownNames!: string[];

  @Stored(() => [String], 'What was assumed or passed over.')
  notes!: string[];
}

@ObjectType({ description: 'How slidebag made a bag.' })
export class Provenance {
  @Stored(() => String, 'The name of the encoder.')
  encoder!: string;

  @Stored(() => String, 'The id that the encoder had.')
  model!: string;

  @Stored(() => String, 'The name of the patch set or feature set that it read.')
  input!: string;

  @Stored(() => [String], 'The names of the bags that it read.')
  from!: string[];

  @Stored(() => String, 'Where it ran.')
  device!: string;

  @Stored(() => String, 'When, in ISO 8601.')
  createdAt!: string;
}
