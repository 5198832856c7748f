/* What the URL of a sample leads to. Its body and its plan both come from here, so they are refused alike. */
import type { Delivery } from '../bags/delivery.js';
import { parseBagOptions, type RawOptions } from '../bags/options.js';
import { badRequest } from '../base/errors.js';
import type { Db } from '../catalog/db/sql.js';
import { requireBags } from '../catalog/query/joined-bags.js';
import { readBag, readBags } from '../catalog/records/bag-status.js';
import { despiteStaleness, requireBag } from '../catalog/records/bags.js';
import type { BagRow } from '../catalog/rows.js';
import { explainedBySnapshot, throughSnapshot } from '../workflows/experiments/through-snapshot.js';
import type { Service } from './service.js';

/** A snapshot serves what it froze, whatever has become of the inputs. */
const asked = (row: BagRow, snapshot: unknown): BagRow =>
  snapshot === undefined ? row : despiteStaleness(row);

/** A bag that has failed is opened even for a plan, since success marks it ready again. */
const isSound = ({ drift }: BagRow): boolean => drift === null;

/** `db` is the caller's view of the catalog. */
export async function openBag(
  { catalog, bags, annotations }: Service,
  db: Db,
  id: string,
  { snapshot, ...query }: RawOptions,
  isPlan = false,
): Promise<Delivery> {
  const options = parseBagOptions(query);
  const row = await requireBag(db, id, 'FEATURES').catch(explainedBySnapshot(db, snapshot, [id]));
  const covered = await annotations.coverage(db, [asked(row, snapshot)], options);
  return throughSnapshot(catalog, snapshot, [id], () =>
    readBag(catalog, asked(row, snapshot), (bag) =>
      bags.deliver({
        name: bag.name,
        bags: [bag],
        joined: false,
        options,
        covered,
        isForPlan: isPlan && isSound(row),
      }),
    ),
  );
}

export async function openJoinedBag(
  { catalog, bags, annotations }: Service,
  db: Db,
  { bags: ids, snapshot, ...query }: RawOptions,
  isPlan = false,
): Promise<Delivery> {
  if (typeof ids !== 'string') throw badRequest('List the bags once, as bags=ID,ID.');
  const [uids, options] = [ids.split(','), parseBagOptions(query)];
  const members = await requireBags(db, uids).catch(explainedBySnapshot(db, snapshot, uids));
  const rows = members.map((row) => asked(row, snapshot));
  const covered = await annotations.coverage(db, rows, options);
  const name = members.map((bag) => bag.name).join(' + ');
  return throughSnapshot(catalog, snapshot, uids, () =>
    readBags(catalog, rows, (located) =>
      bags.deliver({
        name,
        bags: located,
        joined: true,
        options,
        covered,
        isForPlan: isPlan && members.every(isSound),
      }),
    ),
  );
}
