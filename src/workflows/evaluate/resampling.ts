import { requireCount, requireSeed } from '../../base/arguments.js';
import { badRequest } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Resampling } from '../../metrics/intervals.js';

const RESAMPLES = 1000;
const FEWEST = 40;

export function resamplingOf({ resamples = RESAMPLES, seed }: Partial<Resampling>): Resampling {
  requireCount('The number of resamples', resamples, 0, LIMITS.resamples);
  if (resamples > 0 && resamples < FEWEST)
    throw badRequest(
      `${resamples} resamples cannot give a 95 % interval.`,
      `Use at least ${FEWEST}, or 0 for none.`,
    );
  return { resamples, seed: requireSeed(seed) };
}
