import { basename } from 'node:path';
import { SlidebagError, unsupported } from '../../base/errors.js';
import { error, type Findings, noFindings } from '../../domain/records.js';
import { isRecord } from '../../formats/python-literal.js';
import type { Layout } from '../layout.js';
import { extensionOf, relativeKey, stemOf } from '../place.js';
import { parseJson, readTextInto } from '../text-file.js';
import { isLabelMap, readLabelMap } from './label-map.js';

const FORM = 'Expected {"patient": {"specimen": "text"}}.';
const REPORT_NAME = /report|text|annotation/i;

/** JSON.parse keeps only the last of two equal keys, which would lose a report. */
function repeatedKey(json: string): string | undefined {
  const open: Set<string>[] = [];
  for (const [token, key] of json.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")\s*:|"[^"\\]*(?:\\.[^"\\]*)*"|[{}]/g)) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (key && open.at(-1)?.size === open.at(-1)?.add(key).size) return key;
  }
  return undefined;
}

function addReports(findings: Findings, path: string, name: string, patient: string, reports: unknown): void {
  const badEntry = (what: string): void =>
    void findings.problems.push({ path, ...error('BAD_ENTRY', `${what}, and was left out. ${FORM}`) });
  if (!isRecord(reports) || patient === '') return badEntry(`The entry of patient "${patient}" is malformed`);
  for (const [specimen, text] of Object.entries(reports)) {
    const owner = { level: 'SPECIMEN', name: specimen.trim() } as const;
    if (typeof text !== 'string' || owner.name === '') {
      badEntry(`The report of patient ${patient}, specimen "${specimen}" is not text`);
      continue;
    }
    findings.mentions.push({ ...owner, patient, place: path });
    findings.texts.push({ owner, name, text });
  }
}

export const reports: Layout = {
  name: 'reports',
  answersTo: ['reports', 'casedataset'],
  looksFor: ['a .json file of reports by patient and specimen'],
  plan: ({ tree, place, forced }) =>
    tree
      .take((path) =>
        place.isFile
          ? extensionOf(path) === '.json' || forced === 'reports'
          : extensionOf(path) === '.json' && REPORT_NAME.test(basename(path)),
      )
      .map((path) => ({ layout: 'reports', key: relativeKey(place, path), files: [path] })),

  async read({ files: [path] }, reading) {
    const findings = noFindings();
    const text = await readTextInto(findings, path, reading);
    const patients = parseJson(text, ` ${FORM}`);
    const holdsText = (each: unknown): boolean =>
      isRecord(each) && Object.values(each).some((value) => typeof value === 'string');
    const isLabels = isRecord(patients) && isLabelMap(patients);
    if (isLabels && !reading.place.isFile)
      return { ...noFindings(), skipped: 'JSON without reports; if it holds labels, import it by name' };
    if (!isRecord(patients) || !(isLabels || Object.values(patients).some(holdsText))) {
      if (reading.place.isFile)
        throw unsupported(`The file holds no reports or labels. ${FORM} Labels are {"specimen": label}.`);
      return { ...noFindings(), skipped: 'JSON without reports' };
    }
    const repeated = repeatedKey(text);
    if (repeated) {
      throw new SlidebagError(
        'DUPLICATE',
        `The key ${repeated} stands twice in one object.`,
        'Merge the two entries.',
      );
    }
    if (isLabels) return { ...readLabelMap(path, patients, reading.place), problems: findings.problems };
    const name = (reading.place.isFile && reading.place.name) || stemOf(path);
    for (const [patient, each] of Object.entries(patients))
      addReports(findings, path, name, patient.trim(), each);
    return findings;
  },
};
