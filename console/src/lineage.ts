import type { Level } from './api/graphql';

interface Named {
  name: string;
}

/** Where a record hangs in the hierarchy. What a patient owns has neither specimen nor slide. */
export interface Lineage {
  patient: Named;
  specimen?: Named | null;
  slide?: Named | null;
}

/** Whether the one is the other, or lies above or below it. */
export const areInLine = (left: Lineage, right: Lineage) =>
  (['patient', 'specimen', 'slide'] as const).every(
    (level) => !left[level] || !right[level] || left[level].name === right[level].name,
  );

export function ownerOf({ patient, specimen, slide }: Lineage): { level: Level; name: string } {
  if (slide) return { level: 'SLIDE', name: slide.name };
  return specimen ? { level: 'SPECIMEN', name: specimen.name } : { level: 'PATIENT', name: patient.name };
}

type Described = { attributes: unknown } | null | undefined;

/** A record's own value overrules that of an ancestor, as it does in filters. */
export const inheritedAttributes = ({
  patient,
  specimen,
  slide,
}: {
  patient: Described;
  specimen?: Described;
  slide?: Described;
}) =>
  new Map(
    [patient, specimen, slide].flatMap((each) =>
      Object.entries((each?.attributes ?? {}) as Record<string, unknown>),
    ),
  );
