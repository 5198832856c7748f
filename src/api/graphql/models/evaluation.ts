import { Float, Int, ObjectType, Root } from 'type-graphql';
import { checkedPageSize } from '../../../catalog/query/lists.js';
import { type Evaluation as Result, WARNINGS } from '../../../workflows/evaluate/evaluation.js';
import { exported, type ExportFormat } from '../../../workflows/evaluate/export.js';
import { type Report as Tables, reportOf } from '../../../workflows/evaluate/tables.js';
import { LeftOut, PartEnum } from '../arguments.js';
import { DEFAULT_PAGE_SIZE } from '../context.js';
import { Argument, describedEnum, Optional, Stored } from '../decorators.js';
import { SubjectLevelEnum } from '../enums.js';
import { AuditFinding } from '../experiments/audit.js';
import { TaskKindEnum } from '../experiments/task.js';
import { CalibrationBin, ClassScore, FoldMeans, Metrics, RiskGroups, SampleScore } from './metrics.js';

const WarningEnum = describedEnum('EvaluationWarningCode', 'Why a score may mislead.', WARNINGS);

export const FormatEnum = describedEnum<ExportFormat>(
  'EvaluationFormat',
  'How an evaluation is written out.',
  {
    TEXT: 'Rounded tables, as the command prints them.',
    MARKDOWN: 'The same, for a paper.',
    CSV: 'A row for each number, with all its digits.',
    JSON: 'As the command prints it with --json.',
  },
);

@ObjectType({ description: 'Something that a reader of the scores must know.' })
class EvaluationWarning {
  @Stored(() => WarningEnum, 'What it is.')
  code!: string;

  @Stored(() => String, 'The warning and its remedy.')
  message!: string;
}

@ObjectType({ description: "One fold's model on its own samples." })
class FoldScore extends SampleScore {
  @Stored(() => Int, 'The fold, from 0.')
  fold!: number;
}

@ObjectType({ description: 'The samples with one value of an attribute.' })
class GroupScore extends SampleScore {
  @Stored(() => String, 'The value, or for amounts the quartile.')
  name!: string;
}

@ObjectType({ description: 'The pooled scores by an attribute.' })
class Breakdown {
  @Stored(() => String, 'The attribute.')
  attribute!: string;

  @Stored(() => [GroupScore], 'In the order of their values.')
  groups!: GroupScore[];
}

@ObjectType({ description: "Another model, on the samples that both have. The metrics are that model's." })
class PairedScore extends SampleScore {
  @Stored(() => String, 'The name of its predictions.')
  name!: string;

  @Stored(() => Metrics, 'The evaluated model minus this one, on the same resamples.')
  difference!: unknown;
}

@ObjectType({ description: "A model that predicts from the labels of each site's training patients." })
class SiteAlone {
  @Stored(() => Int, 'How many sites there are.')
  sites!: number;

  @Stored(() => Metrics, 'Its pooled scores on the same samples.')
  metrics!: unknown;
}

@ObjectType({ description: 'The probability from which a fold calls the positive class.' })
class FoldThreshold {
  @Stored(() => Int, 'The fold.')
  fold!: number;

  @Stored(() => Float, 'It gives the highest sensitivity plus specificity on the validation part.')
  value!: number;
}

@ObjectType({ description: 'The test samples, called by thresholds from validation.' })
class ThresholdScore {
  @Stored(() => [FoldThreshold], 'One for each fold.')
  thresholds!: FoldThreshold[];

  @Stored(() => Metrics, 'Those that depend on the called class, pooled.')
  metrics!: unknown;
}

@ObjectType({ description: 'A cell of the confusion matrix.' })
class ConfusionCell {
  @Stored(() => String, 'The class that its samples are.')
  actual!: string;

  @Stored(() => String, 'The class that they are called.')
  predicted!: string;

  @Stored(() => [String], 'Its samples, the most confident first.', { name: 'names' })
  firstNames(
    @Root() { names }: { names: string[] },
    @Argument('first', () => Int, 'How many.', { defaultValue: DEFAULT_PAGE_SIZE }) first: number,
  ): string[] {
    return names.slice(0, checkedPageSize(first));
  }
}

@ObjectType({ description: 'A sample that is called another class than it is.' })
class Mistake {
  @Stored(() => String, 'Its name.')
  name!: string;

  @Stored(() => String, 'The name of its patient.')
  patient!: string;

  @Stored(() => String, 'Its class.')
  actual!: string;

  @Stored(() => String, 'The class that it is called.')
  predicted!: string;

  @Stored(() => Float, 'The probability that the model gave that class.')
  probability!: number;
}

@ObjectType({ description: 'A table for reading, with its numbers rounded.' })
class ReportTable {
  @Stored(
    () => String,
    'Which it is: metrics, folds, confusion, classes, threshold, riskGroups, by, against or models.',
  )
  key!: string;

  @Stored(() => String, 'What it shows.')
  title!: string;

  @Stored(() => [String], 'The names of its columns.')
  header!: string[];

  @Stored(() => [[String]], 'Its cells.')
  rows!: string[][];
}

@ObjectType({ description: 'What the command prints, in parts.' })
export class EvaluationReport {
  @Stored(() => [ReportTable], 'The first is the main one.')
  tables!: ReportTable[];

  @Stored(() => [String], 'The warnings, and one finding of each kind from the audit.')
  cautions!: string[];

  @Stored(() => [String], 'How the numbers came about, and why some are missing.')
  notes!: string[];
}

@ObjectType({ description: 'How good a set of predictions is. Its own metrics are pooled over the folds.' })
export class Evaluation extends SampleScore {
  @Stored(() => String, 'The name of the predictions.')
  name!: string;

  @Optional(() => String, 'The model that they record.')
  model?: string;

  @Optional(() => String, 'The feature set that they record.')
  featureSet?: string;

  @Stored(() => String, 'The task or attribute that gave the targets.')
  task!: string;

  @Optional(() => String, 'The split that gave the folds.')
  split?: string;

  @Optional(() => String, 'The snapshot that gave the targets and folds.')
  snapshot?: string;

  @Optional(() => PartEnum, 'The part that is scored. Null without a split.')
  part?: string;

  @Stored(() => TaskKindEnum, 'What the targets are.')
  kind!: string;

  @Stored(() => SubjectLevelEnum, 'What a sample is.')
  level!: string;

  @Stored(() => Int, 'How many resamples were drawn.')
  resamples!: number;

  @Stored(() => Int, 'Their seed.')
  seed!: number;

  @Stored(() => [FoldScore], 'Empty with a single fold, and where a prediction stands for several folds.')
  folds!: FoldScore[];

  @Optional(() => FoldMeans, 'Null with fewer than two scored folds.')
  acrossFolds?: unknown;

  @Optional(() => SiteAlone, 'Null unless two sites are known.')
  siteAlone?: SiteAlone;

  @Optional(
    () => ThresholdScore,
    "For two classes, where each fold's model has predicted its validation part.",
  )
  atThreshold?: ThresholdScore;

  @Optional(() => Breakdown, 'If it was asked for.')
  by?: Breakdown;

  @Optional(() => PairedScore, 'If it was asked for.')
  against?: PairedScore;

  @Stored(() => [String], "The classes that the model or a scored sample has, in the task's order.")
  classes!: string[];

  @Optional(() => String, 'Of two classes, the one that sensitivity, precision and calibration are about.')
  positive?: string;

  @Stored(() => [ClassScore], 'In the order of the classes.')
  perClass!: ClassScore[];

  @Stored(() => [[Int]], 'A row for each actual class, and a column for each predicted one.')
  confusion!: number[][];

  @Stored(() => [ConfusionCell], 'The cells of the confusion matrix that have samples.')
  cells!: ConfusionCell[];

  @Stored(() => [Mistake], 'The 20 most confident.')
  mistakes!: Mistake[];

  @Stored(() => [CalibrationBin], 'The bins that have samples.')
  calibration!: CalibrationBin[];

  @Optional(() => RiskGroups, 'For survival.')
  riskGroups?: RiskGroups;

  @Stored(() => [String], 'The samples that have no prediction, and so are not scored.')
  missing!: string[];

  @Stored(() => [LeftOut], 'Those that have one and are not scored, and why.')
  leftOut!: LeftOut[];

  @Stored(() => [AuditFinding], "The findings of the split's audit.")
  findings!: AuditFinding[];

  @Stored(() => [EvaluationWarning], 'Why the scores may mislead.')
  warnings!: EvaluationWarning[];

  @Stored(() => [String], 'How the numbers came about.')
  notes!: string[];

  @Stored(() => EvaluationReport, 'Its tables.')
  report(@Root() evaluation: Result): Tables {
    return reportOf([evaluation], false);
  }

  @Stored(() => String, 'All of it as text.')
  export(
    @Root() evaluation: Result,
    @Argument('format', () => FormatEnum, 'Which text.') format: ExportFormat,
  ): string {
    return exported([evaluation], format, false);
  }
}

@ObjectType({ description: 'Several sets of predictions on one task, split and level.' })
export class Comparison {
  @Stored(() => [Evaluation], 'In the order of the names.')
  evaluations!: Evaluation[];

  @Stored(() => EvaluationReport, 'A table with a row for each.')
  report(@Root() { evaluations }: { evaluations: Result[] }): Tables {
    return reportOf(evaluations, true);
  }

  @Stored(() => String, 'All of it as text.')
  export(
    @Root() { evaluations }: { evaluations: Result[] },
    @Argument('format', () => FormatEnum, 'Which text.') format: ExportFormat,
  ): string {
    return exported(evaluations, format, true);
  }
}
