import { Args, ArgsType, Ctx, Float, Int, ObjectType, Resolver, Root } from 'type-graphql';
import type { Part } from '../../../splits/folds.js';
import type { ExportFormat } from '../../../workflows/evaluate/export.js';
import { frocExported, frocReport } from '../../../workflows/evaluate/froc/report.js';
import { FROC_WARNINGS, type Froc as Result } from '../../../workflows/evaluate/froc/types.js';
import type { Report } from '../../../workflows/evaluate/tables.js';
import { FilterArgs, given, PartEnum } from '../arguments.js';
import type { Context } from '../context.js';
import { Argument, describedEnum, Lookup, Optional, Stored } from '../decorators.js';
import { EvaluationReport, FormatEnum } from './evaluation.js';
import { Estimate } from './metrics.js';

/** It reads the scores and the outlines of every slide. */
const COST = 20;

const WarningEnum = describedEnum('FrocWarningCode', 'Why a FROC may mislead.', FROC_WARNINGS);

@ArgsType()
class FrocArgs extends FilterArgs {
  @Stored(() => String, 'The name of the dataset.')
  dataset!: string;

  @Stored(() => String, 'The name of the per-patch scores.')
  name!: string;

  @Stored(() => String, 'The class of annotations that draws the lesions.')
  annotation!: string;

  @Optional(() => String, '"stepwise", the default, or "monai", which interpolates.')
  rule?: string;

  @Optional(() => Float, 'Only patches with a higher score are detections. By default all are.')
  threshold?: number;

  @Optional(
    () => String,
    'Which patches are positive in the AUC: a coverage such as "0.5", "touch" or "snuffy". By default any coverage.',
  )
  patchLabels?: string;

  @Optional(() => Float, 'The microns per pixel of slides whose files and attributes do not say.')
  mpp?: number;

  @Optional(() => String, 'Score the slides of its test parts. By default all that have scores.')
  split?: string;

  @Optional(() => PartEnum, 'Another part of the split.')
  part?: Part;

  @Optional(() => Boolean, 'Leave out the patients that the model was trained on, in place of failing.')
  skipTrained?: boolean;

  @Optional(() => Int, 'For the intervals. By default 1000, and 0 gives none.')
  resamples?: number;

  @Optional(() => Int, 'Of the resamples. By default 0.')
  seed?: number;
}

@ObjectType({ description: 'Each with a 95 % interval from resampling patients.' })
class FrocMetrics {
  @Stored(() => Estimate, 'The mean sensitivity at 0.25, 0.5, 1, 2, 4 and 8 false positives a slide.')
  froc!: Estimate;

  @Stored(() => Estimate, 'The AUC of all patches.')
  auc!: Estimate;
}

@ObjectType({ description: 'The share of lesions that is found at one rate.' })
class FrocRate {
  @Stored(() => Float, 'The rate.')
  falsePositivesPerSlide!: number;

  @Stored(() => Estimate, 'The share.')
  sensitivity!: Estimate;
}

@ObjectType({ description: 'A point of the curve.' })
class FrocPoint {
  @Stored(() => Float, 'The detections with at least this score count.')
  threshold!: number;

  @Stored(() => Float, 'How many of them lie outside all regions, on an average slide.')
  falsePositivesPerSlide!: number;

  @Stored(() => Float, 'The share of lesions that they hit.')
  sensitivity!: number;
}

@ObjectType({ description: 'A region of the class, grown by 37.5 µm and with its holes filled.' })
class Lesion {
  @Stored(() => Float, 'The major axis of its fitted ellipse.')
  majorAxisMicrons!: number;

  @Stored(() => Boolean, 'False under 275 µm, where it is isolated tumour cells and counts for nothing.')
  isTarget!: boolean;

  @Optional(() => Float, 'The score of its best hit. Null without one.')
  score?: number;
}

@ObjectType({ description: 'What was found on one slide.' })
class FrocSlide {
  @Stored(() => String, 'Its name.')
  name!: string;

  @Stored(() => String, 'The name of its patient.')
  patient!: string;

  @Stored(() => Boolean, 'Without an annotation file, it counts as free of lesions.')
  isAnnotated!: boolean;

  @Stored(() => [Lesion], 'Its regions, from the top down.')
  lesions!: Lesion[];

  @Stored(() => Int, 'Its detections outside all regions, at any score.')
  falsePositives!: number;
}

@ObjectType({ description: 'A reason to doubt a FROC.' })
class FrocWarning {
  @Stored(() => WarningEnum, 'Its kind.')
  code!: string;

  @Stored(() => String, 'The cause and the remedy.')
  message!: string;
}

@ObjectType({ description: "How well a model's patch scores find the lesions that annotations draw." })
class Froc {
  @Stored(() => Int, 'How many slides were scored.')
  samples!: number;

  @Stored(() => Int, 'Of how many patients.')
  patients!: number;

  @Stored(() => Int, 'How many lesions are targets.')
  lesions!: number;

  @Stored(() => Int, 'How many regions are too small to be.')
  isolated!: number;

  @Stored(() => FrocMetrics, 'The scores.')
  metrics!: FrocMetrics;

  @Stored(() => [FrocRate], 'The six sensitivities whose mean the FROC is.')
  rates!: FrocRate[];

  @Stored(
    () => [FrocPoint],
    'A point for each distinct score, up to the first beyond 8 false positives a slide.',
  )
  curve!: FrocPoint[];

  @Stored(() => [FrocSlide], 'By name.')
  slides!: FrocSlide[];

  @Stored(() => [FrocWarning], 'What could make the score mislead.')
  warnings!: FrocWarning[];

  @Stored(() => EvaluationReport, 'Its tables.')
  report(@Root() result: Result): Report {
    return frocReport(result);
  }

  @Stored(() => String, 'All of it as text.')
  export(
    @Root() result: Result,
    @Argument('format', () => FormatEnum, 'Which text.') format: ExportFormat,
  ): string {
    return frocExported(result, format);
  }
}

@Resolver()
export class FrocResolver {
  @Lookup(() => Froc, "Scores per-patch scores against a class of annotations, by CAMELYON's rules.")
  froc(@Args(() => FrocArgs) args: FrocArgs, @Ctx() context: Context): Promise<Result> {
    context.operations.spend(COST);
    return context.service.analyses.froc(given(args));
  }
}
