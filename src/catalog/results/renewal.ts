/* The command that makes a result again. */
import { quoted } from '../../base/shell.js';
import { staleKey, type StoredPrediction, UPLOADED } from '../../domain/predictions.js';
import type { MadeFor } from '../../domain/result-inputs.js';
import type { TileSettings } from '../../slides/tile-settings.js';
import type { Recipe } from '../records/derived-sets.js';
import type { DatasetRow, SourceRow } from '../rows.js';

type Flags = Record<string, string | number | boolean | undefined>;

function command(name: string, flags: Flags): string {
  const words = Object.entries(flags).flatMap(([flag, value]) =>
    !value ? [] : value === true ? [`--${flag}`] : [`--${flag}`, quoted(String(value))],
  );
  return ['slidebag', name, ...words].join(' ');
}

function tileFlags(settings: TileSettings): Flags {
  const grid = 'grid' in settings ? settings.grid : settings.given;
  return {
    coords: 'coords' in settings ? settings.coords : undefined,
    regions: settings.isRegions,
    'patch-size': settings.isRegions ? undefined : grid.patchSize,
    'target-mag': grid.magnification,
    'step-size': grid.step === grid.patchSize ? undefined : grid.step,
    'tissue-thresh': grid.tissueThreshold,
    'white-thresh': grid.whiteThreshold?.toString(),
    'black-thresh': grid.blackThreshold?.toString(),
    'stain-target': settings.stains && 'IMAGE',
    'stain-method': settings.stains?.method,
    annotation: settings.within?.annotation,
    'min-coverage': settings.within?.minCoverage,
  };
}

/** Undefined for what a trainer sent. `metadata` is that of the result. */
export function renewalCommand(
  { name: dataset }: DatasetRow,
  source: SourceRow,
  metadata: string,
  { level }: MadeFor,
): string | undefined {
  const { name, recipe, settings } = JSON.parse(source.options) as {
    name: string;
    recipe: Recipe;
    settings: TileSettings;
  };
  if (source.derivedKind === 'patches') return command('tile', { dataset, name, ...tileFlags(settings) });
  if (source.derivedKind === 'features') {
    const input = recipe.level === 'PATCH' ? 'patch-set' : 'feature-set';
    const flags = { dataset, encoder: recipe.encoder, [input]: recipe.input };
    return command('encode', { ...flags, level: recipe.level === 'PATIENT' && 'patient' });
  }
  const { model, featureSet, key, split, fold, part, isOfNamedPart } = JSON.parse(
    metadata,
  ) as StoredPrediction;
  if (!model || key === UPLOADED) return undefined;
  const flags = { dataset, model, name, 'feature-set': featureSet, level: level.toLowerCase(), split };
  const named = isOfNamedPart ? { fold: fold?.toString(), part } : {};
  // Without the filter, it would also predict for those who were left out the first time.
  return command('predict', { ...flags, ...named, where: `${staleKey(name)}=true` });
}

export const remedyOf = (commands: string[]): string =>
  commands.length > 0 ? `Renew it with: ${commands.join(' && ')}` : 'Compute it again, and upload it.';
