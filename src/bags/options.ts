import { badRequest } from '../base/errors.js';

/** Shares lie from 0 to 1. As a least share, 0 stands for any coverage at all. */
export interface AnnotationOptions {
  annotation?: string;
  minCoverage?: number;
  maxCoverage?: number;
  patchLabels?: number | 'touch' | 'snuffy';
}

export interface RowOptions extends AnnotationOptions {
  shots?: number;
  shotSeed?: bigint;
  rows?: { start: number; stop?: number };
  sample?: number;
  seed?: bigint;
}

export interface BagOptions extends RowOptions {
  dtype?: 'float32' | 'float16' | 'bfloat16';
  normalize?: 'l2';
  flatten?: boolean;
  format?: 'safetensors' | 'npy';
}

export interface PatchOptions extends RowOptions {
  decode?: 'rgb' | 'bgr';
}

export type Parsers<Options> = { [Name in keyof Options]-?: (text: string) => Options[Name] };

/** Options as a query string or GraphQL arguments give them. */
export type RawOptions = Record<string, unknown>;

export function oneOf<const Choice extends string>(
  name: string,
  ...choices: Choice[]
): (text: string) => Choice {
  return (text) => {
    const choice = choices.find((each) => each === text.toLowerCase());
    if (!choice) throw badRequest(`${name} is "${text}".`, `Use ${choices.join(' or ')}.`);
    return choice;
  };
}

const countNamed = (name: string) => (text: string) => {
  if (!/^0*[1-9]\d{0,14}$/.test(text))
    throw badRequest(`${name} is "${text}".`, 'Use a whole number above 0.');
  return Number(text);
};

const seedNamed = (name: string) => (text: string) => {
  if (!/^-?\d{1,40}$/.test(text)) throw badRequest(`${name} is "${text}".`, 'Use a whole number.');
  return BigInt(text);
};

const shareNamed =
  (name: string, others = '') =>
  (text: string) => {
    if (!/^(\d+\.?\d*|\.\d+)(e-\d+)?$/.test(text) || Number(text) > 1)
      throw badRequest(`${name} is "${text}".`, `Use a share from 0 to 1${others}.`);
    return Number(text);
  };

const ROW_PARSERS: Parsers<RowOptions> = {
  rows(text) {
    const [, start, stop] = /^(\d{0,15}):(\d{0,15})$/.exec(text) ?? [];
    if (start === undefined || (stop && Number(stop) < Number(start))) {
      throw badRequest(`rows is "${text}".`, 'Use START:STOP, counted from 0, with START not above STOP.');
    }
    return { start: Number(start), stop: stop ? Number(stop) : undefined };
  },
  sample: countNamed('sample'),
  seed: seedNamed('seed'),
  shots: countNamed('shots'),
  shotSeed: seedNamed('shotSeed'),
  annotation: (text) => text,
  minCoverage: shareNamed('minCoverage'),
  maxCoverage: shareNamed('maxCoverage'),
  patchLabels: (text) =>
    text === 'touch' || text === 'snuffy' ? text : shareNamed('patchLabels', ', touch or snuffy')(text),
};

const BAG_PARSERS: Parsers<BagOptions> = {
  ...ROW_PARSERS,
  dtype: oneOf('dtype', 'float32', 'float16', 'bfloat16'),
  normalize: oneOf('normalize', 'l2'),
  flatten: (text) => oneOf('flatten', 'true', 'false')(text) === 'true',
  format: oneOf('format', 'safetensors', 'npy'),
};

const PATCH_PARSERS: Parsers<PatchOptions> = { ...ROW_PARSERS, decode: oneOf('decode', 'rgb', 'bgr') };

const given = (raw: RawOptions): [string, unknown][] =>
  Object.entries(raw).filter(([, value]) => value !== undefined && value !== null);

/** A misspelt option is refused, since ignoring it would serve other numbers than were asked for. */
export function parseOptions<Options>(parsers: Parsers<Options>, raw: RawOptions): Options {
  const entries = given(raw).map(([name, value]) => {
    if (!Object.hasOwn(parsers, name)) {
      throw badRequest(`"${name}" is not an option. The options are ${Object.keys(parsers).join(', ')}.`);
    }
    if (Array.isArray(value)) throw badRequest(`${name} is given more than once.`, 'Give it once.');
    return [name, parsers[name as keyof Options](String(value))];
  });
  return Object.fromEntries(entries) as Options;
}

function withClassNamed<Options extends AnnotationOptions>(options: Options, isNeeded = false): Options {
  const { annotation, minCoverage, maxCoverage, patchLabels } = options;
  if (annotation === undefined && (isNeeded || (minCoverage ?? maxCoverage ?? patchLabels) !== undefined))
    throw badRequest('Coverage and patch labels need a class.', 'Name one, as in annotation=Tumor.');
  if ((minCoverage ?? 0) > (maxCoverage ?? 1))
    throw badRequest('minCoverage is above maxCoverage.', 'Swap them.');
  return options;
}

export const parseBagOptions = (raw: RawOptions): BagOptions =>
  withClassNamed(parseOptions(BAG_PARSERS, raw));

export const parsePatchOptions = (raw: RawOptions): PatchOptions =>
  withClassNamed(parseOptions(PATCH_PARSERS, raw));

export const parseCoverageOptions = (raw: RawOptions): RowOptions & Pick<BagOptions, 'flatten'> =>
  withClassNamed(
    parseOptions<RowOptions & Pick<BagOptions, 'flatten'>>(
      { ...ROW_PARSERS, flatten: BAG_PARSERS.flatten },
      raw,
    ),
    true,
  );

export function withQuery(path: string, raw: RawOptions): string {
  const pairs = given(raw).map(
    ([name, value]) => `${name}=${encodeURIComponent(String(value)).replace(/%3A|%2C/g, decodeURIComponent)}`,
  );
  return pairs.length > 0 ? `${path}?${pairs.join('&')}` : path;
}
