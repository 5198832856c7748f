/* What a result was made from. The catalog stores these shapes as JSON, so their names must stay. */
import { type FileVersion, sameContent, versionOfFile } from '../storage/file-version.js';
import { versionAt } from '../storage/system-calls.js';
import { type BagLocation, type LocatedBag, servedShape } from './bag-location.js';
import type { SubjectName } from './records.js';

export interface BagVersion {
  files: FileVersion[];
  /** How the files were read. */
  reading: string;
}

export interface MadeFor extends SubjectName {
  /** It was made from all that this subject had in the set, so a further bag outdates it. */
  isOfAll: boolean;
}

export interface ResultInputs {
  madeFor: MadeFor;
  bags: { uid: string; name: string; version: BagVersion }[];
}

export function readingOf({ tensors: [main] }: BagLocation): string {
  // Other rules make other classes of the same annotation file.
  const classes = main.annotation ? [main.annotation.classes] : [];
  return JSON.stringify([main.dtype, servedShape(main), main.newestMs ?? 0, ...classes]);
}

const withVersions = (
  { level, name }: SubjectName,
  bags: LocatedBag[],
  isOfAll: boolean,
  versions: FileVersion[][],
): ResultInputs => ({
  madeFor: { level, name, isOfAll },
  bags: bags.map(({ uid, name: own, location }, index) => ({
    ...{ uid, name: own },
    version: { files: versions[index]!, reading: readingOf(location) },
  })),
});

/** It reads a little of each file, so it belongs where they have just been read. */
export const inputsOf = (subject: SubjectName, bags: LocatedBag[], isOfAll = true): ResultInputs =>
  withVersions(
    subject,
    bags,
    isOfAll,
    bags.map(({ location }) => location.files.map(versionOfFile)),
  );

/** The same for what a trainer sends, whose inputs nothing here has read. Their storage may be down. */
export async function inputsOfSent(
  subject: SubjectName,
  bags: LocatedBag[],
  isOfAll = true,
): Promise<ResultInputs> {
  const versions = await Promise.all(bags.map(({ location }) => Promise.all(location.files.map(versionAt))));
  return withVersions(subject, bags, isOfAll, versions);
}

/** Gives the version that the bag is now, if it still holds what it held. */
export function sameBag(before: BagVersion, now: BagLocation): BagVersion | undefined {
  if (before.reading !== readingOf(now) || before.files.length !== now.files.length) return undefined;
  const files = now.files.map((file, index) => sameContent(before.files[index]!, file));
  return files.every((file) => file !== undefined) ? { ...before, files } : undefined;
}
