import { Args, ArgsType, Ctx, Float, Int, Resolver } from 'type-graphql';
import type { SubjectFilter } from '../../../catalog/query/filter-types.js';
import type { JobRow } from '../../../catalog/rows.js';
import type { Overlay } from '../../../slides/overlays.js';
import { given } from '../arguments.js';
import { SlideFilter } from '../catalog/filters.js';
import type { StainMethod } from '../../../slides/stain.js';
import type { Context } from '../context.js';
import { Change, describedEnum, Optional, Stored } from '../decorators.js';
import { Allowed, toAdminsOfAll, toWritersOfDataset } from '../permissions.js';
import { WaitArgs } from './job-mutations.js';
import { Job } from './job.js';
import { startJob } from './start-job.js';

const OverlayEnum = describedEnum<Uppercase<Overlay>>('Overlay', 'What a picture shows on the thumbnail.', {
  GRID: 'The patches.',
  MASK: 'The tissue.',
  CONTOURS: 'The outline of the tissue.',
});

@ArgsType()
class GridArgs extends WaitArgs {
  @Optional(() => Int, 'The side of a patch, in pixels at the magnification.')
  patchSize?: number;

  @Optional(() => Float, 'That of the patches, such as 20.')
  magnification?: number;

  @Optional(() => Int, 'From one patch to the next. By default the patch size.')
  step?: number;

  @Optional(
    () => Float,
    'The least share of a patch that is tissue. By default 0, which keeps a patch with any.',
  )
  tissueThreshold?: number;

  @Optional(() => Int, 'Drop patches that are mostly bright with less saturation than this, of 255.')
  whiteThreshold?: number;

  @Optional(() => Int, 'Drop patches that are mostly darker than this, of 255.')
  blackThreshold?: number;

  @Optional(() => Boolean, 'Make again what is there already.')
  force?: boolean;
}

@ArgsType()
class TileArgs extends GridArgs {
  @Stored(() => String, 'The name of the dataset.')
  dataset!: string;

  @Optional(() => String, 'The name of the patch set. By default it says the geometry, such as 20x_256px.')
  name?: string;

  @Optional(() => String, 'Only the members of this cohort.')
  cohort?: string;

  @Optional(() => SlideFilter, 'Only the slides that match.')
  where?: SubjectFilter;

  @Optional(() => Boolean, "ROAM's regions: 2,048 px at 20x, each as 84 patches of 256 px.")
  regions?: boolean;

  @Optional(
    () => String,
    'A folder on the server with coordinates from CLAM, TRIDENT or AtlasPatch, in place of a grid.',
  )
  coords?: string;

  @Optional(() => String, 'An image on the server, to which stains are normalised.')
  stainTarget?: string;

  @Optional(() => String, 'How they are: "macenko", the default, or "vahadane".')
  stainMethod?: StainMethod;

  @Optional(() => String, 'Keep only the patches that this class of annotations covers.')
  annotation?: string;

  @Optional(() => Float, 'By at least this share. The default, 0, keeps those with any coverage.')
  minCoverage?: number;

  @Optional(() => Float, 'The microns per pixel of slides whose files and attributes do not say.')
  mpp?: number;
}

@ArgsType()
class ManifestArgs extends GridArgs {
  @Stored(() => String, 'A table on the server with case_id, slide_path and perhaps mpp.')
  manifest!: string;

  @Stored(() => String, 'The folder on the server for patches/ and patient_features/.')
  output!: string;

  @Stored(() => [String], 'The names of patient or pooling encoders.')
  patientEncoders!: string[];

  @Optional(() => String, 'The input of those that name none.')
  patchEncoder?: string;

  @Optional(() => String, 'The dataset that the output enters. By default the one that has it, or its name.')
  dataset?: string;

  @Optional(() => String, 'auto, cpu, cuda, cuda:N or another provider.')
  device?: string;

  @Optional(() => Int, 'How many patches go through the model at once. By default 32.')
  batchSize?: number;

  @Optional(() => Boolean, 'With false, white and black patches are dropped, by default at 15 and 50.')
  fastMode?: boolean;

  @Optional(() => Boolean, 'Write each patch to images/.')
  saveImages?: boolean;

  @Optional(() => [OverlayEnum], 'The pictures to write to visualization/.')
  overlays?: string[];
}

@Resolver()
export class SlideResolver {
  @Change(
    () => Job,
    'Finds the tissue of slide files, and makes a patch set of it. Check `state`: a failed slide does not make it an error.',
  )
  @Allowed(toWritersOfDataset)
  tileSlides(@Args(() => TileArgs) { wait, ...request }: TileArgs, @Ctx() context: Context): Promise<JobRow> {
    return startJob(context, { kind: 'TILE', ...given(request) }, wait);
  }

  @Change(
    () => Job,
    'What `slidebag encode-patient` does: from a manifest of slide files to patient embeddings. Check `state`.',
  )
  @Allowed(toAdminsOfAll)
  encodeManifest(
    @Args(() => ManifestArgs) { wait, overlays, ...request }: ManifestArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    const pictures = overlays?.map((each) => each.toLowerCase() as Overlay);
    return startJob(context, { kind: 'ENCODE_MANIFEST', ...given(request), overlays: pictures }, wait);
  }
}
