/*
 * All work on a source that may never end goes through here: a call to a mount that is down, or a decoder that loops.
 * An attempt that is late gives up its place to other files. At its deadline it fails, and the failure is remembered.
 */
import { SlidebagError } from '../base/errors.js';
import { readSeconds } from '../base/settings.js';
import { endsSoon } from '../base/stuck-threads.js';
import * as stalls from './stalls.js';
import type { FileWork, Stall } from './stalls.js';

/** A thread that is ready for the work. */
export interface Runner<Result> {
  start(): Promise<Result>;
  lateSeconds: number;
  setAside(): void;
  release(): void;
  /** Settles when the thread has ended, or its call has returned. */
  stop(): Promise<unknown>;
}

const TICK_MS = 100;
/** Multiples of SLIDEBAG_READ_SECONDS. */
const [FOR_A_MEGABYTE, FOR_LONG_WORK, FOR_A_MEGABYTE_OF_LONG_WORK, REMEMBERED] = [0.1, 45, 0.005, 15];
const LATE_BYTES_A_SECOND = 1e8;

/** By default 20 s and 2 s for each MB. Past 15 minutes, it grows by 1 s for 10 MB. */
function deadlineSeconds(bytes = 0): number {
  const megabytes = bytes / 1e6;
  const multiple = Math.min(
    1 + FOR_A_MEGABYTE * megabytes,
    FOR_LONG_WORK + FOR_A_MEGABYTE_OF_LONG_WORK * megabytes,
  );
  return readSeconds() * multiple;
}

/** Time is counted in ticks, so that none passes for a file while this thread is blocked or the machine sleeps. */
const ticking = new Set<() => void>();
let ticker: NodeJS.Timeout | undefined;

function onEachTick(listener: () => void): void {
  ticking.add(listener);
  ticker ??= setInterval(() => {
    for (const tick of ticking) tick();
    if (ticking.size > 0) return;
    clearInterval(ticker);
    ticker = undefined;
  }, TICK_MS).unref();
}

export const hasAttemptsUnderWay = (): boolean => ticking.size > 0;

async function giveUp(runner: Runner<unknown>, stall: Stall, seconds: number): Promise<SlidebagError> {
  const { work } = stall;
  const time = `${Math.ceil(seconds)} s`;
  const ending = runner.stop();
  const hasEnded = await endsSoon(ending);
  if (hasEnded && work.content) {
    const failure = new SlidebagError(
      'FILE_UNREADABLE',
      `Decoding ${work.path} did not end within ${time}, so it is probably damaged.`,
      'Copy or extract the file again, then import again. If it is intact, raise SLIDEBAG_READ_SECONDS.',
      { isTransient: true },
    );
    stalls.rememberFailure(work, failure, REMEMBERED * readSeconds());
    stalls.endStall(stall);
    return failure;
  }
  const failure = stalls.unavailable(`The storage of ${work.path} has not answered for ${time}.`);
  stalls.failStall(stall, failure);
  void ending.then(() => stalls.endStall(stall));
  return failure;
}

/** `current` gives the work in hand. Where a runner goes through several files, each has its own time. */
export function watch<Result>(runner: Runner<Result>, current: () => FileWork): Promise<Result> {
  return new Promise((resolve, reject) => {
    let [work, seconds] = [current(), 0];
    let stall: Stall | undefined;
    const endStall = (): void => {
      if (stall) stalls.endStall(stall);
      stall = undefined;
    };
    const tick = (): void => {
      if (current() !== work) {
        [work, seconds] = [current(), 0];
        endStall();
      }
      seconds += TICK_MS / 1000;
      const deadline = deadlineSeconds(work.bytes);
      const late = Math.min(deadline, runner.lateSeconds + (work.bytes ?? 0) / LATE_BYTES_A_SECOND);
      if (seconds < late) return;
      stall ??= stalls.addStall(work);
      runner.setAside();
      if (seconds < deadline) return;
      ticking.delete(tick);
      giveUp(runner, stall, deadline).then(reject, reject);
    };
    const settle =
      <Value>(outcome: (value: Value) => void) =>
      (value: Value): void => {
        if (!ticking.delete(tick)) return;
        endStall();
        runner.release();
        outcome(value);
      };
    onEachTick(tick);
    runner.start().then(settle(resolve), settle(reject));
  });
}

/** Gives undefined to be asked again. */
export type TakeRunner<Result> = () => Promise<Runner<Result> | undefined>;

export async function attempt<Result>(work: FileWork, take: TakeRunner<Result>): Promise<Result> {
  for (;;) {
    const leaveLine = await stalls.beginInTurn(work);
    let runner: Runner<Result> | undefined;
    try {
      runner = await take();
    } finally {
      leaveLine();
    }
    // The file may have turned out late while this waited for a thread.
    if (runner && !stalls.hindranceOf(work)) return watchOne(runner, work);
    runner?.release();
  }
}

function watchOne<Result>(runner: Runner<Result>, work: FileWork): Promise<Result> {
  const end = stalls.begin(work);
  const setAside = (): void => {
    end();
    runner.setAside();
  };
  return watch({ ...runner, setAside }, () => work).finally(end);
}

const lastInLine = new Map<string, Promise<unknown>>();

/** Starts when the earlier attempts at the same work have ended, so that a file which hangs takes one thread. */
export function attemptAlone<Result>(work: FileWork, take: TakeRunner<Result>): Promise<Result> {
  const key = stalls.keyOf(work);
  const start = (): Promise<Result> => attempt(work, take);
  const result = lastInLine.get(key)?.then(start, start) ?? start();
  const leave = (): void => void (lastInLine.get(key) === result && lastInLine.delete(key));
  lastInLine.set(key, result);
  result.then(leave, leave);
  return result;
}
