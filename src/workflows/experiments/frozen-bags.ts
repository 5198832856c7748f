/* Holds bags to what a snapshot froze. */
import type { Scan } from '../../bags/scan-worker.js';
import { SlidebagError } from '../../base/errors.js';
import type { Progress } from '../../base/progress.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Db } from '../../catalog/db/sql.js';
import { bagsWithIds } from '../../catalog/query/members.js';
import { isReadable, locationOf } from '../../catalog/records/bags.js';
import { contentId, fingerprintOf, type FrozenBag, loadSnapshot } from '../../catalog/records/frozen.js';
import type { FirstReading } from '../../catalog/records/reread-pins.js';
import { type Pin, pinsAmong, pinsOf } from '../../catalog/records/snapshots.js';
import type { CheckedBag } from '../../catalog/scans/checks.js';
import { scanBags } from '../../catalog/scans/scan-bags.js';
import { shapeText } from '../../formats/dtype.js';

export function asFrozen(bag: CheckedBag, { checksum, aligned }: Scan): FrozenBag {
  const { dtype, shape } = locationOf(bag).tensors[0];
  return { name: bag.name, dtype, shape, checksum: checksum!, aligned: aligned ?? {} };
}

const REWRITTEN = 'It holds other values than were frozen.';
const FREEZE_AGAIN = 'Make a new snapshot, and repeat the work that used this one.';

/** Coordinates that were found only later take nothing from what was frozen. */
function isAsFrozen(bag: FrozenBag, fingerprint: string): boolean {
  const subsets = Object.entries(bag.aligned).reduce<FrozenBag['aligned'][]>(
    (found, [name, checksum]) => [...found.map((subset) => ({ ...subset, [name]: checksum })), ...found],
    [{}],
  );
  return subsets.some((aligned) => fingerprintOf({ ...bag, aligned }) === fingerprint);
}

/** Nor do labels that were joined only later, since they fill in for rows that had none. */
function holdsWhatWasFrozen(bag: CheckedBag, scan: Scan, fingerprint: string): boolean {
  const now = asFrozen(bag, scan);
  const unjoined = scan.ownLabels && { ...now, aligned: { ...now.aligned, patch_labels: scan.ownLabels } };
  return isAsFrozen(now, fingerprint) || (!!unjoined && isAsFrozen(unjoined, fingerprint));
}

/** Says so where the file is what it was, and only its reading has changed. */
function whyReread({ firstReading, fingerprint }: Pin, now?: FrozenBag): string | undefined {
  const batched = now && { ...now, shape: [1, ...now.shape] };
  // The checksums show a dropped batch axis even in a file that was copied since.
  const first = firstReading
    ? (JSON.parse(firstReading) as FirstReading)
    : batched && isAsFrozen(batched, fingerprint)
      ? batched
      : undefined;
  if (!first) return undefined;
  const outcome = now ? `is now read as ${shapeText(now.shape)}` : 'now gives other bags, or none';
  return (
    `Its file has not changed. It was frozen as the bag ${shapeText(first.shape)} of ${first.name}, and ${outcome}: ` +
    `an earlier version of slidebag misread it, or it was imported with other flags. ${FREEZE_AGAIN}`
  );
}

const refusal = (bag: string, snapshot: string, reason: string): SlidebagError =>
  new SlidebagError(
    'SNAPSHOT_BROKEN',
    `The bag of ${bag} is refused through the snapshot "${snapshot}". ${reason}`,
  );

/** For a bag that could not be opened: throws if that is because its file now gives other bags. */
export async function requireNotReread(db: Db, snapshotUid: string, bagUids: string[]): Promise<void> {
  for (const pin of await pinsAmong(db, snapshotUid, bagUids))
    if (pin.firstReading)
      throw refusal((JSON.parse(pin.firstReading) as FirstReading).name, pin.name, whyReread(pin)!);
}

/** A file that was touched, moved or imported again is read once more, and served if its values are the same. */
export async function requireAsFrozen(
  catalog: Catalog,
  snapshotUid: string,
  bagUids: string[],
): Promise<void> {
  const pins = new Map((await pinsAmong(catalog.db, snapshotUid, bagUids)).map((pin) => [pin.bagUid, pin]));
  if (bagUids.some((uid) => !pins.has(uid)))
    throw new SlidebagError(
      'NOT_FOUND',
      'There is no such snapshot, or the bag is not in it.',
      'Take URLs from the query samples.',
    );
  const { scanned } = await scanBags(catalog, await bagsWithIds(catalog.db, bagUids));
  for (const { bag, scan } of scanned) {
    const pin = pins.get(bag.uid)!;
    if (!scan.error && holdsWhatWasFrozen(bag, scan, pin.fingerprint)) continue;
    const { files, tensors } = locationOf(bag);
    const orLabels = tensors.some(({ name, format }) => name === 'coords' && format === 'csv')
      ? ', or its tile_label.csv,'
      : '';
    const restore = `Restore ${files[0]!.path}${orLabels} and import it again, or make a new snapshot.`;
    const reread = scan.error ? undefined : whyReread(pin, asFrozen(bag, scan));
    throw refusal(bag.name, pin.name, reread ?? `${scan.error?.message ?? REWRITTEN} ${restore}`);
  }
}

export interface Verification {
  intact: boolean;
  bags: number;
  faults: { name: string; path: string | null; message: string }[];
}

/** Reads every bag in full, whatever its file's times say. */
export async function verifySnapshot(
  catalog: Catalog,
  { dataset, name }: { dataset: string; name: string },
  onProgress?: (progress: Progress) => void,
): Promise<Verification> {
  const { row, content } = await loadSnapshot(catalog.db, dataset, name);
  const pins = await pinsOf(catalog.db, row);
  const present = await bagsWithIds(
    catalog.db,
    pins.map(({ bagUid }) => bagUid),
  );
  const { scanned } = await scanBags(
    catalog,
    present.map((bag) => ({ ...bag, version: null })),
    onProgress,
  );
  const [bags, scans] = [
    new Map(present.map((bag) => [bag.uid, bag])),
    new Map(scanned.map(({ bag, scan }) => [bag.uid, scan])),
  ];
  const faultOf = (frozen: FrozenBag, pin: Pin, bag: CheckedBag | undefined): string | undefined => {
    if (!bag) return whyReread(pin) ?? 'The catalog no longer has it. Restore its file, then import again.';
    if (!isReadable(bag)) return `Its status is ${bag.importedStatus}. Restore its file, then import again.`;
    const scan = scans.get(bag.uid)!;
    if (scan.error) return scan.error.message;
    const now = asFrozen(bag, scan);
    return holdsWhatWasFrozen(bag, scan, fingerprintOf(frozen))
      ? undefined
      : (whyReread(pin, now) ?? REWRITTEN);
  };
  const faults = content.samples
    .flatMap((sample) => sample.bags)
    .flatMap((frozen, position) => {
      const bag = bags.get(pins[position]!.bagUid);
      const message = faultOf(frozen, pins[position]!, bag);
      return message
        ? [{ message, name: frozen.name, path: bag ? locationOf(bag).files[0]!.path : null }]
        : [];
    });
  if (contentId(content) !== row.contentId)
    faults.push({
      name: row.name,
      path: null,
      message: 'The stored snapshot does not match its id. Restore the catalog from a backup.',
    });
  return { intact: faults.length === 0, bags: pins.length, faults };
}
