/* What a split is made of. The catalog stores these shapes as JSON, so their names must stay. */

export const PARTS = ['train', 'validation', 'test'] as const;

export type Part = (typeof PARTS)[number];

/** The names in each part. Only in an imported fold can a name be in two. */
export type Fold = Record<Part, string[]>;

/** What a split file says about a member, beside its place. */
export interface Stated {
  name: string;
  patient?: string;
  label?: string;
}

/** Some who were left out, all for one reason. */
export interface LeftOut {
  reason: string;
  names: string[];
}

export const emptyFold = (): Fold => ({ train: [], validation: [], test: [] });

export const mapFold = <From, To>(
  fold: Record<Part, From>,
  change: (value: From, part: Part) => To,
): Record<Part, To> => ({
  train: change(fold.train, 'train'),
  validation: change(fold.validation, 'validation'),
  test: change(fold.test, 'test'),
});

export function namesIn(folds: Fold[]): string[] {
  const names = new Set<string>();
  for (const fold of folds) for (const part of PARTS) for (const name of fold[part]) names.add(name);
  return [...names];
}

const SPELLINGS: Record<Part, RegExp> = {
  train: /^train(ing)?$/i,
  validation: /^(val|valid|validation|tune|dev)$/i,
  test: /^test(ing)?$/i,
};

export const partNamed = (word: string): Part | undefined => PARTS.find((part) => SPELLINGS[part].test(word));
