import { Args, ArgsType, Ctx, Float, InputType, Int, Resolver } from 'type-graphql';
import type { JobRow } from '../../../catalog/rows.js';
import type { OutputKind } from '../../../domain/predictions.js';
import type { SubjectLevel } from '../../../domain/records.js';
import type { DecimalMark } from '../../../formats/table/numbers.js';
import { uploadPredictions } from '../../../workflows/predict/upload-predictions.js';
import { uploadScores } from '../../../workflows/predict/upload-scores.js';
import { given, PartArgs } from '../arguments.js';
import type { Context } from '../context.js';
import { Change, Optional, Stored } from '../decorators.js';
import { SubjectLevelEnum } from '../enums.js';
import { WaitArgs } from '../jobs/job-mutations.js';
import { Job } from '../jobs/job.js';
import { startJob } from '../jobs/start-job.js';
import { Allowed, toAdminsOfDataset, toWritersOfDataset } from '../permissions.js';
import { OutputKindEnum } from './prediction.js';

const REPLACE_HELP = 'Drop all that these samples have under the name, held-out predictions too.';

@ArgsType()
class PredictArgs extends PartArgs {
  @Stored(() => String, 'The name of the dataset.')
  dataset!: string;

  @Stored(() => String, 'The name of a registered model.')
  model!: string;

  @Optional(() => String, 'The name of the predictions and scores. By default that of the model.')
  name?: string;

  @Optional(() => String, 'By default the features that the model was trained on, or the only set there is.')
  featureSet?: string;

  @Optional(
    () => SubjectLevelEnum,
    "What gets a prediction. By default what the model's task is about, or else what has the bags. Above that, bags are joined.",
  )
  level?: SubjectLevel;

  @Optional(() => String, 'auto, cpu, cuda, cuda:N or another provider.')
  device?: string;

  @Optional(
    () => Boolean,
    'Predict again although nothing has changed, and also on other features than the model was trained on, or on a split that has been replaced.',
  )
  force?: boolean;

  @Optional(() => Boolean, REPLACE_HELP)
  replace?: boolean;
}

@ArgsType()
class UploadArgs {
  @Stored(() => String, 'The name of the dataset.')
  dataset!: string;

  @Stored(
    () => String,
    'Small letters, digits, _ and -. What is there under it for the same owner is replaced.',
  )
  name!: string;

  @Optional(() => SubjectLevelEnum, 'Whose names are given. By default those that have the bags.')
  level?: SubjectLevel;
}

@ArgsType()
class UploadScoresArgs extends UploadArgs {
  @Stored(() => String, 'The name of the slide, specimen or patient.')
  of!: string;

  @Optional(() => String, 'The feature set whose rows were scored. It may be left out if there is only one.')
  featureSet?: string;

  @Optional(() => String, 'In place of a feature set: the patch set whose images were scored.')
  patchSet?: string;

  @Optional(() => [Float], 'One for each row of the whole bag, in its order.')
  scores?: number[];

  @Optional(
    () => [[Float]],
    "In place of those, for ROAM's regions: 84 for each, in the order of its patches.",
  )
  regionScores?: number[][];
}

@InputType({ description: 'The prediction for one slide, specimen or patient.' })
class PredictionInput {
  @Stored(() => String, 'Its name.')
  of!: string;

  @Optional(() => [Float], 'One for each class.')
  probabilities?: number[];

  @Optional(() => [Float], 'In place of those: the hazards, or the one number or risk.')
  values?: number[];

  @Optional(() => Int, 'The fold whose model made it.')
  fold?: number;
}

@ArgsType()
class SentPredictionsArgs extends UploadArgs {
  @Optional(() => OutputKindEnum, 'What the values are. By default what the task asks for, or else classes.')
  kind?: OutputKind;

  @Optional(() => [String], 'The classes, in the order of the values. By default those of the task.')
  classes?: string[];

  @Optional(() => String, 'The task or attribute that the model was trained for.')
  task?: string;

  @Optional(() => String, 'The split that it was trained on. Without it, what the model has seen is unknown.')
  split?: string;

  @Optional(() => Int, 'The fold of those that name none. By default the one that tests each sample.')
  fold?: number;

  @Optional(() => String, 'The features that it read. The predictions turn stale when those change.')
  featureSet?: string;

  @Optional(() => String, 'A name for the model, for exports.')
  model?: string;

  @Optional(() => Boolean, REPLACE_HELP)
  replace?: boolean;
}

@ArgsType()
class UploadPredictionsArgs extends SentPredictionsArgs {
  @Stored(() => [PredictionInput], 'All are stored, or none.')
  predictions!: PredictionInput[];
}

@ArgsType()
class ImportPredictionsArgs extends SentPredictionsArgs {
  @Stored(() => [String], 'Tables on the server, or folders of them, inside the allowed folders.')
  paths!: string[];

  @Optional(() => String, 'The column with the names, where its header is unusual.')
  idColumn?: string;

  @Optional(() => [String], 'The columns with the values, likewise, in the order of the classes.')
  columns?: string[];

  @Optional(() => Boolean, 'The values are logits. By default only columns that say so are.')
  logits?: boolean;

  @Optional(() => String, 'The decimal mark, "." or ",", where the numbers leave it open.')
  decimal?: DecimalMark;

  @Optional(() => Boolean, 'Leave out the rows whose names the dataset lacks.')
  skipUnknown?: boolean;
}

@Resolver()
export class PredictResolver {
  @Change(
    () => Job,
    'Runs a trained model over a cohort or a split. With a split and no part, each sample is predicted by the fold that tests it. Check `state`: a failed sample does not make it an error.',
  )
  @Allowed(toWritersOfDataset)
  predict(
    @Args(() => PredictArgs) args: PredictArgs,
    @Args(() => WaitArgs) { wait }: WaitArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    return startJob(context, { kind: 'PREDICT', ...given(args) }, wait);
  }

  @Change(() => Job, "Stores the predictions in a trainer's tables, such as CLAM's fold_N.csv: all or none.")
  @Allowed(toAdminsOfDataset)
  importPredictions(
    @Args(() => ImportPredictionsArgs) args: ImportPredictionsArgs,
    @Args(() => WaitArgs) { wait }: WaitArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    const { kind: outputKind, ...rest } = given(args);
    return startJob(context, { ...rest, outputKind, kind: 'IMPORT_PREDICTIONS' }, wait);
  }

  @Change(() => Boolean, "Stores a trainer's scores for the patches of one bag.")
  @Allowed(toWritersOfDataset)
  async uploadScores(
    @Args(() => UploadScoresArgs) args: UploadScoresArgs,
    @Ctx() context: Context,
  ): Promise<boolean> {
    await uploadScores(context.service, given(args)).finally(() => context.forget());
    return true;
  }

  @Change(() => Int, "Stores a trainer's predictions, and gives their number.")
  @Allowed(toWritersOfDataset)
  uploadPredictions(
    @Args(() => UploadPredictionsArgs) args: UploadPredictionsArgs,
    @Ctx() context: Context,
  ): Promise<number> {
    return uploadPredictions(context.service, given(args)).finally(() => context.forget());
  }
}
