import { messageOf, SlidebagError } from '../base/errors.js';
import { type Findings, warning } from '../domain/records.js';
import { type DecodedText, readText } from '../formats/text.js';
import type { Reading } from './layout.js';

export function noteAssumedEncoding(
  findings: Findings,
  path: string,
  { assumed }: Pick<DecodedText, 'assumed'>,
): void {
  if (!assumed) return;
  const cause = `The file is not UTF-8, and was read as ${assumed.encoding}, which gives "${assumed.sample}".`;
  const remedy = 'If that is wrong, name the encoding with --encoding, or save the file as UTF-8.';
  findings.problems.push({ path, ...warning('ASSUMED_ENCODING', cause, remedy) });
}

/** Reads a text file, and says so when its encoding had to be assumed. */
export async function readTextInto(findings: Findings, path: string, reading: Reading): Promise<string> {
  reading.admit(path);
  const decoded = await readText(path, reading.encoding);
  noteAssumedEncoding(findings, path, decoded);
  return decoded.text;
}

/** `form` is added to the remedy. */
export function parseJson(text: string, form = ''): unknown {
  try {
    return JSON.parse(text);
  } catch (failure) {
    const position = /position (\d+)/.exec(messageOf(failure))?.[1];
    const where = position ? ` at line ${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new SlidebagError(
      'FILE_UNREADABLE',
      `The file is not valid JSON${where}.`,
      `Mend it, then import again.${form}`,
    );
  }
}
