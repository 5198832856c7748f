/* Pure: what the scans of a dataset's bags mean. */
import type { Scan } from '../../bags/scan-worker.js';
import { counted, groupBy, someOf, unique } from '../../base/collections.js';
import { error } from '../../domain/records.js';
import { DRIFT_OF, locationOf } from '../records/bags.js';
import type { CheckedBag, Verdict } from './checks.js';

export interface Scanned {
  bag: CheckedBag;
  scan: Scan;
}

function twins(scanned: Scanned[]): Map<CheckedBag, string[]> {
  const filled = scanned.filter(({ bag, scan }) => scan.checksum && bag.rowCount > 0);
  // A patient with one slide rightly has that slide's embedding.
  const groups = [
    ...groupBy(filled, ({ bag, scan }) => `${bag.ownerLevel === 'PATIENT'} ${scan.checksum}`).values(),
  ];
  return new Map(
    groups.flatMap((same) => {
      const names = unique(same.map(({ bag }) => bag.name)).sort();
      return names.length > 1 ? same.map(({ bag }) => [bag, names] as const) : [];
    }),
  );
}

export function verdictsOf(scanned: Scanned[]): Verdict[] {
  const identical = twins(scanned);
  return scanned.map(({ bag, scan }) => {
    const flaws = [];
    const isRedrawn = bag.content === 'ANNOTATIONS' && scan.error?.code === 'FILE_CHANGED';
    if (scan.error) flaws.push(error(isRedrawn ? 'SOURCE_CHANGED' : scan.error.code, scan.error.message));
    if (scan.badRowCount) {
      const rows = `${counted(scan.badRowCount, 'row')}, counted from 0: ${scan.badRows!.slice(0, 10).join(', ')}${scan.badRowCount > 10 ? ', ...' : ''}`;
      flaws.push(
        error(
          'NON_FINITE',
          `The bag of ${bag.name} has NaN or infinity in ${rows}.`,
          'Extract it again, in float32 if half precision overflowed, or leave it out.',
        ),
      );
    }
    const others = identical
      .get(bag)
      ?.slice(0, 50)
      .filter((name) => name !== bag.name);
    if (others) {
      const risk = 'so one slide could be on both sides of a split';
      flaws.push(
        error(
          'IDENTICAL_BAGS',
          `The bag of ${bag.name} equals that of ${someOf(others)}, ${risk}.`,
          'Remove the copy, or extract the right slide.',
        ),
      );
    }
    const path = flaws.length > 0 ? locationOf(bag).files[0]!.path : '';
    return {
      bag,
      drift: (scan.error && DRIFT_OF[scan.error.code]) ?? null,
      problems: flaws.map((flaw) => ({ ...flaw, path })),
    };
  });
}
