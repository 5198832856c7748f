/* A thread that waits in a system call cannot be ended, and Node waits for all its threads before it exits. */

const ENDING_MS = 2000;

let stuck = 0;

export const hasStuckThreads = (): boolean => stuck > 0;

/** Counts a thread as stuck until `ending` settles. */
function countAsStuck(ending: Promise<unknown>): void {
  stuck++;
  const uncount = (): void => void stuck--;
  ending.then(uncount, uncount);
}

/** False for a thread that is stuck, which it counts as such. */
export async function endsSoon(ending: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const hasEnded = await Promise.race([
    ending.then(() => true),
    new Promise<boolean>((resolve) => (timer = setTimeout(resolve, ENDING_MS, false))),
  ]).finally(() => clearTimeout(timer));
  if (!hasEnded) countAsStuck(ending);
  return hasEnded;
}
