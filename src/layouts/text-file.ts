import { readText } from '../formats/text.js';
import type { Reading } from './layout.js';
import { warning, type Findings } from './records.js';

/** Reads a text file, and says so when its encoding had to be assumed. */
export async function readTextInto(findings: Findings, path: string, reading: Reading): Promise<string> {
  reading.admit(path);
  const { text, assumedEncoding } = await readText(path, reading.encoding);
  if (assumedEncoding) {
    const sample = /\S{0,20}[^\0-\x7f]\S{0,20}/.exec(text)?.[0] ?? '';
    const message =
      `The file is not UTF-8, and was read as ${assumedEncoding}, which gives "${sample}". ` +
      'If that is wrong, name the encoding with --encoding, or save the file as UTF-8.';
    findings.problems.push({ path, ...warning('ASSUMED_ENCODING', message) });
  }
  return text;
}
