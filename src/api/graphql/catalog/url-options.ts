import { ArgsType, Float, Int } from 'type-graphql';
import { Optional } from '../decorators.js';

@ArgsType()
export class RowArgs {
  @Optional(() => Int, 'Take this many rows, uniformly and without repeats. A smaller bag is taken whole.')
  sample?: number;

  @Optional(() => Int, 'Makes the sample repeatable. Without it, every fetch draws anew.')
  seed?: number;

  @Optional(() => String, 'Take the rows START:STOP, from 0 and without STOP. A sample is drawn from these.')
  rows?: string;

  @Optional(() => Int, 'Before all else, keep at most so many rows of each slide: always the same ones.')
  shots?: number;

  @Optional(() => Int, 'Chooses the rows that `shots` keeps. By default 0.')
  shotSeed?: number;

  @Optional(() => String, "Adds the tensor `coverage`: the share of each patch's area in this class.")
  annotation?: string;

  @Optional(
    () => Float,
    'Keep the rows with at least this coverage, before a sample is drawn. 0 keeps those with any.',
  )
  minCoverage?: number;

  @Optional(() => Float, 'Keep the rows with at most this coverage.')
  maxCoverage?: number;

  @Optional(
    () => String,
    'Makes `patch_labels` from the class: 1 from a coverage such as "0.5", where they "touch", or by the rule of "snuffy".',
  )
  patchLabels?: string;
}

@ArgsType()
export class ValueArgs extends RowArgs {
  @Optional(() => String, 'Convert the features to "float32", "float16" or "bfloat16".')
  dtype?: string;

  @Optional(() => String, '"l2" scales each feature vector to length 1.')
  normalize?: string;

  @Optional(() => Boolean, 'Turn features of shape (R, P, D) into (R × P, D), before rows are selected.')
  flatten?: boolean;
}

@ArgsType()
export class BagUrlArgs extends ValueArgs {
  @Optional(() => String, '"safetensors", or "npy" for the features alone.')
  format?: string;
}

@ArgsType()
export class PatchUrlArgs extends RowArgs {
  @Optional(
    () => String,
    '"rgb" or "bgr" gives a uint8 tensor (N, H, W, 3) in place of the stored image files.',
  )
  decode?: string;
}

@ArgsType()
export class SampleUrlArgs extends BagUrlArgs {
  @Optional(() => String, 'For a patch set, "rgb" or "bgr" gives pixels in place of the stored image files.')
  decode?: string;
}
