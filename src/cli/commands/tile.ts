import type { Command } from 'commander';
import { resolve } from 'node:path';
import type { GridSpec } from '../../slides/grid.js';
import type { TileRequest } from '../../workflows/tile/plan.js';
import { inDataset, numeric, parseFilter, withFilterFlags } from '../arguments.js';
import { QUEUE_FLAG, startJob, type JobFlags } from './job.js';

export type GridFlags = Partial<
  Record<'patchSize' | 'stepSize' | 'targetMag' | 'tissueThresh' | 'whiteThresh' | 'blackThresh', number>
>;

export const gridIn = (flags: GridFlags): Partial<GridSpec> => ({
  ...{ patchSize: flags.patchSize, magnification: flags.targetMag, step: flags.stepSize },
  ...{
    tissueThreshold: flags.tissueThresh,
    whiteThreshold: flags.whiteThresh,
    blackThreshold: flags.blackThresh,
  },
});

/** AtlasPatch's names, which both commands use. */
export const withGridFlags = (command: Command, [white, black] = ['off', 'off']): Command =>
  command
    .option('--patch-size <pixels>', 'the side of a patch at the target magnification', numeric)
    .option('--target-mag <number>', 'the magnification of the patches, such as 20', numeric)
    .option('--step-size <pixels>', 'from one patch to the next (default: the patch size)', numeric)
    .option(
      '--tissue-thresh <share>',
      'the least share of a patch that is tissue (default: 0, which is any)',
      numeric,
    )
    .option('--white-thresh <0-255>', `drop bright patches with less saturation (default: ${white})`, numeric)
    .option('--black-thresh <0-255>', `drop patches that are darker (default: ${black})`, numeric);

type Flags = GridFlags & Omit<TileRequest, 'where'> & JobFlags & { where?: string };

async function tile(flags: Flags): Promise<void> {
  const { dataset, cohort, name, regions, mpp, force, stainMethod, annotation, minCoverage } = flags;
  const [coords, stainTarget] = [flags.coords, flags.stainTarget].map((path) => path && resolve(path));
  const where = await parseFilter('--where', flags.where);
  const request = {
    dataset,
    cohort,
    where,
    name,
    regions,
    mpp,
    force,
    coords,
    stainTarget,
    stainMethod,
    annotation,
    minCoverage,
    ...gridIn(flags),
  };
  await startJob({ kind: 'TILE', isOperator: true, ...request }, flags);
}

export function addTileCommand(program: Command): void {
  withFilterFlags(
    withGridFlags(
      inDataset(program, 'tile', 'find the tissue of imported slide files, and make a patch set of it'),
    ),
  )
    .option('--name <name>', 'of the patch set (default: its geometry, such as 20x_256px)')
    .option('--coords <folder>', "take CLAM's, TRIDENT's or AtlasPatch's coordinates in place of a grid")
    .option('--regions', "ROAM's regions: 2,048 px at 20x, each as 84 patches")
    .option('--stain-target <image>', 'normalise stains to this image')
    .option('--stain-method <name>', "macenko, or vahadane for ROAM's weights (default: macenko)")
    .option('--annotation <class>', 'keep only the patches that this class covers')
    .option('--min-coverage <share>', 'by at least this share (default: 0, which is any)', numeric)
    .option('--mpp <number>', 'the microns per pixel of slides that do not state them', numeric)
    .option('--force', 'tile slides again although they are unchanged')
    .option(...QUEUE_FLAG)
    .action(tile);
}
