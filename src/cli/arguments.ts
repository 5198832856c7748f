/* Parsers for the values of flags. */
import { InvalidArgumentError, Option, type Command } from 'commander';
import { badRequest, messageOf } from '../base/errors.js';
import { someOf } from '../base/collections.js';
import type { SubjectFilter } from '../catalog/query/filter-types.js';
import { partNamed, type Part } from '../splits/folds.js';
import { JSON_HELP } from './output.js';
import { inCatalog } from './run-operation.js';

export const commaSeparated = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(',').map((part) => part.trim()),
];

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function numeric(value: string): number {
  if (value.trim() === '' || !Number.isFinite(Number(value))) throw new InvalidArgumentError('Use a number.');
  return Number(value);
}

/** The value is given in lower case, and comes out as GraphQL has it. */
export const choiceOption = (flags: string, description: string, choices: string[]): Option =>
  new Option(flags, `${description}: ${choices.join(', ')}`).argParser((value) => {
    if (!choices.includes(value.toLowerCase()))
      throw new InvalidArgumentError(`Use one of ${choices.join(', ')}.`);
    return value.toUpperCase();
  });

export const levelOption = (description: string): Option =>
  choiceOption('--level <level>', description, ['slide', 'specimen', 'patient']);

export function parsePart(value: string): Part {
  const named = partNamed(value);
  if (!named) throw new InvalidArgumentError('Use train, validation or test.');
  return named;
}

/** Even the only dataset must be named, so that a script keeps its meaning when there are more. */
async function requireDatasetFlag(command: Command): Promise<void> {
  if (command.getOptionValue('dataset') !== undefined) return;
  const { allDatasets } = await import('../catalog/records/sources.js');
  const names = (await inCatalog(({ db }) => allDatasets(db))).map(({ name }) => name);
  throw badRequest(
    '--dataset is missing.',
    names.length > 0
      ? `Name one of: ${someOf(names, 20)}.`
      : 'There is none yet. Make one with: slidebag import',
  );
}

export const withDatasetFlag = (command: Command): Command =>
  command.option('--dataset <name>', 'the study (required)').hook('preAction', requireDatasetFlag);

export const inDataset = (parent: Command, name: string, description: string): Command =>
  withDatasetFlag(parent.command(name).description(description)).option('--json', JSON_HELP);

export const withFilterFlags = (command: Command): Command =>
  command
    .option('--cohort <name>', 'only the members of this cohort')
    .option(
      '--where <filter>',
      `only those that match: ATTRIBUTE=VALUE, or a GraphQL filter such as '{nameContains: "DX"}'`,
    );

export const withPartFlags = (command: Command): Command =>
  command
    .option('--split <name>', 'the split')
    .option('--fold <number>', 'its fold, from 0', numeric)
    .option('--part <part>', 'train, validation or test', parsePart);

/** `ATTRIBUTE=VALUE`, a cohort's name, or a filter as GraphQL or JSON writes it. */
export async function parseFilter(
  flag: string,
  text: string | undefined,
): Promise<SubjectFilter | undefined> {
  if (text === undefined) return undefined;
  if (!text.trimStart().startsWith('{')) {
    const [, key, equals] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    // No attribute has a capital in its name.
    if (key === 'annotationClass' || key === 'annotatedFor') return { [key]: equals!.trim() };
    return key ? { attributes: [{ key: key.trim(), equals: equals!.trim() }] } : { cohort: text };
  }
  const { filterFromText } = await import('../api/graphql/catalog/filter-text.js');
  try {
    return filterFromText(text);
  } catch (error) {
    throw badRequest(`${flag} is not a filter: ${messageOf(error)}`);
  }
}
