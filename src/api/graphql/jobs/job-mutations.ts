import { Args, ArgsType, Ctx, ID, Resolver } from 'type-graphql';
import { forbidden } from '../../../access/caller.js';
import type { JobRow } from '../../../catalog/rows.js';
import { LAYOUT_NAMES } from '../../../layouts/index.js';
import type { ImportRequest } from '../../../workflows/import/request.js';
import type { Context } from '../context.js';
import { Argument, Change, NULLABLE, Optional, Stored } from '../decorators.js';
import { Allowed, toAdminsOfDataset, toWritersOfDataset } from '../permissions.js';
import { Job } from './job.js';
import { toOwnersOfSource, toStartersOfJob } from './permissions.js';
import { followJob, startJob } from './start-job.js';
import { TableOptionsInput } from './table-options.js';
import { TensorOptionsInput, withNullsEmptied } from './tensor-options.js';

@ArgsType()
export class WaitArgs {
  @Stored(
    () => Boolean,
    'Answer when the job has ended. With false, answer at once, and follow it with the query `job`.',
    { defaultValue: true },
  )
  wait!: boolean;
}

@ArgsType()
class PathArgs extends WaitArgs {
  @Stored(() => String, 'A folder or file on the server, inside the folders that the operator allowed.')
  path!: string;
}

const PRIVATE_ONLY = 'Only the private server of `slidebag.open` takes it.';

@ArgsType()
class ImportArgs extends PathArgs {
  @Optional(() => String, 'The dataset. Without it, features start one named after their folder.')
  dataset?: string;

  @Optional(() => String, `Read only this layout: ${LAYOUT_NAMES.join(', ')}.`)
  layout?: string;

  @Optional(() => String, 'A name for the feature set, patch set or cohort.')
  name?: string;

  @Optional(() => String, 'The encoding of text files that are not UTF-8, such as windows-1252.')
  encoding?: string;

  @Optional(() => Boolean, 'Forget files that are gone, in place of marking them missing.')
  prune?: boolean;

  @Optional(() => Boolean, 'Give the summary, and change nothing.')
  dryRun?: boolean;

  @Optional(() => TableOptionsInput, 'How to read a table.')
  table?: TableOptionsInput;

  @Optional(() => TensorOptionsInput, 'How to read files of tensors.')
  tensors?: TensorOptionsInput;

  @Optional(
    () => [String],
    'Makes one class of groups of annotations, as in "Tumor=invasive,dcis". A source remembers it.',
  )
  mergeGroups?: string[];

  @Optional(
    () => [String],
    'Cuts groups of annotations out of a class, as in "Tumor=necrosis". A source remembers it.',
  )
  cutGroups?: string[];

  @Optional(() => Boolean, `Follow symbolic links wherever they lead. ${PRIVATE_ONLY}`)
  followSymlinks?: boolean;

  @Optional(() => [String], `Folders that links may lead into. ${PRIVATE_ONLY}`)
  allow?: string[];
}

/** The caller of a private server is its operator. No other caller may widen what an import reads. */
function grantOf(
  { service }: Context,
  { allow, followSymlinks }: Pick<ImportArgs, 'allow' | 'followSymlinks'> = {},
): Pick<ImportRequest, 'operatorAllows'> {
  if (service.settings.isPrivate) return { operatorAllows: allow ?? [] };
  if (!followSymlinks && !allow?.length) return {};
  throw forbidden(
    'Only the operator may let links lead out of the allowed folders.',
    'Run slidebag import on the server, with --follow-symlinks or --allow.',
  );
}

@Resolver()
export class JobResolver {
  @Change(() => Job, 'Indexes a folder or file in place. Importing it again reads only what changed.')
  @Allowed(toAdminsOfDataset)
  importPath(
    @Args(() => ImportArgs) { wait, path, dataset, prune, dryRun, tensors, allow, ...rest }: ImportArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    const options = { ...rest, ...withNullsEmptied(tensors) };
    const grant = grantOf(context, { allow, followSymlinks: rest.followSymlinks });
    const request = { path, dataset: dataset ?? undefined, prune, dryRun, options, ...grant };
    return startJob(context, { kind: 'IMPORT', request }, wait);
  }

  @Change(() => Job, 'Points a source at the place that its files were moved to. Ids and names stay.')
  @Allowed(toOwnersOfSource)
  moveSource(
    @Argument('id', () => ID, 'The id of the source.') id: string,
    @Args(() => PathArgs) { path, wait }: PathArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    return startJob(context, { kind: 'IMPORT', request: { path, moving: id, ...grantOf(context) } }, wait);
  }

  @Change(
    () => Job,
    'Reads every bag that changed since the last check, and reports in `health` what would break a training run.',
  )
  @Allowed(toWritersOfDataset)
  check(
    @Argument('dataset', () => String, 'Check only this dataset.', NULLABLE) dataset: string | null,
    @Argument(
      'label',
      () => String,
      'The attribute that every slide should have. By default `label`.',
      NULLABLE,
    )
    label: string | null,
    @Args(() => WaitArgs) { wait }: WaitArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    return startJob(
      context,
      { kind: 'CHECK', dataset: dataset ?? undefined, label: label ?? undefined },
      wait,
    );
  }

  @Change(() => Job, 'Stops a job. What it has finished is kept.')
  @Allowed(toStartersOfJob)
  cancelJob(
    @Argument('id', () => ID, 'The id of the job.') id: string,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    return context.service.jobs.cancel(id);
  }

  @Change(() => Job, 'Runs a failed or cancelled job again. Items that it has finished are not repeated.')
  @Allowed(toStartersOfJob)
  async retryJob(
    @Argument('id', () => ID, 'The id of the job.') id: string,
    @Args(() => WaitArgs) { wait }: WaitArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    context.forget();
    return followJob(await context.service.jobs.retry(id), wait);
  }

  @Change(() => Job, 'Forgets a source, and all that came from it alone. Its files are not touched.')
  @Allowed(toOwnersOfSource)
  removeSource(
    @Argument('id', () => ID, 'The id of the source.') id: string,
    @Args(() => WaitArgs) { wait }: WaitArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    return startJob(context, { kind: 'REMOVE_SOURCE', source: id }, wait);
  }
}
