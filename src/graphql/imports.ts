import { Args, ArgsType, Ctx, ID, Resolver } from 'type-graphql';
import type { JobRow } from '../catalog/rows.js';
import { LAYOUT_NAMES } from '../layouts/index.js';
import { runJob, startImport } from '../service/jobs.js';
import type { Context } from './context.js';
import { Argument, Change, Optional, Stored } from './decorators.js';
import { Job } from './job.js';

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
}

@Resolver()
export class ImportResolver {
  @Change(() => Job, 'Indexes a folder or file in place. Importing it again reads only what changed.')
  importPath(
    @Args(() => ImportArgs) { wait, path, dataset, prune, ...options }: ImportArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    context.forget();
    return startImport(context.service, { path, dataset: dataset ?? undefined, prune, options }, wait);
  }

  @Change(() => Job, 'Points a source at the place that its files were moved to. Ids and names stay.')
  moveSource(
    @Argument('id', () => ID, 'The id of the source.') id: string,
    @Args(() => PathArgs) { path, wait }: PathArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    context.forget();
    return startImport(context.service, { path, moving: id }, wait);
  }

  @Change(() => Job, 'Forgets a source, and all that came from it alone. Its files are not touched.')
  removeSource(
    @Argument('id', () => ID, 'The id of the source.') id: string,
    @Args(() => WaitArgs) { wait }: WaitArgs,
    @Ctx() context: Context,
  ): Promise<JobRow> {
    context.forget();
    return runJob(context.service, { kind: 'REMOVE_SOURCE', source: id }, wait);
  }
}
