/* Turns a label sheet into mentions and texts. Any fault refuses the whole sheet. */
import { missingTest, typeColumns, type TypedColumn, type Value } from '../../formats/table/values.js';
import { parseBarcode, slideName } from '../names.js';
import { stemOf } from '../place.js';
import { warning } from '../records.js';
import type { ColumnReport, Findings, MentionRecord, SubjectLevel } from '../records.js';
import { badRow, type Grid } from './grid.js';
import { LevelChooser, type Ids } from './levels.js';
import type { TableOptions } from './options.js';
import { findRoles, type Roles } from './roles.js';

const ID_ROLES = { PATIENT: 'patient', SPECIMEN: 'specimen', SLIDE: 'slide' } as const;

interface Column extends TypedColumn {
  key: string;
  role: 'attribute' | 'text';
  level: SubjectLevel;
}

/** ABMILX lists a patient's slides in one cell. */
const slidesIn = (cell: string | undefined): string[] =>
  cell
    ?.split(';')
    .map((name) => slideName(name.trim()))
    .filter(Boolean) ?? [];

/** A TCGA patient may be written as its participant code alone, or as a longer barcode. */
function patientName(written: string, slide: string | undefined): string {
  const ofSlide = parseBarcode(slide ?? '')?.patient;
  const isCode = ofSlide !== undefined && ofSlide.slice(-4) === written.padStart(4, '0');
  return isCode ? ofSlide : (parseBarcode(written)?.patient ?? written);
}

function readIds({ cells, rowNumbers }: Grid, roles: Roles, options: TableOptions): Ids {
  const ids: Ids = new Map();
  for (const [level, role] of Object.entries(ID_ROLES) as [SubjectLevel, keyof Omit<Roles, 'texts'>][]) {
    const column = cells[roles[role] ?? -1];
    if (!column) continue;
    const isMissing = missingTest([], options);
    ids.set(
      level,
      column.map((cell) => (isMissing(cell) ? undefined : cell.normalize('NFC'))),
    );
  }
  const slides = ids.get('SLIDE');
  const patients = ids.get('PATIENT');
  patients?.forEach((name, row) => (patients[row] = name && patientName(name, slidesIn(slides?.[row])[0])));

  const nameless = rowNumbers.find((_, row) =>
    [...ids.values()].every((column) => column[row] === undefined),
  );
  if (nameless)
    throw badRow(
      `Row ${nameless} has no id, so its values belong to nothing. Fill in the id, or delete the row.`,
    );
  return ids;
}

/** The fold files of one study each have a column "split", which would contradict the others. */
function attributeKey(key: string, path: string): string {
  const fold = /^fold_?\d+$/i.exec(stemOf(path));
  return fold && ['split', 'fold'].includes(key) ? fold[0].toLowerCase() : key;
}

function readColumns(grid: Grid, roles: Roles, ids: Ids, path: string, options: TableOptions): Column[] {
  const { keys, cells, rowNumbers, sheet } = grid;
  const isPath = (index: number): boolean =>
    index === roles.slide && cells[index]!.some((cell) => /[/\\]/.test(cell));
  const isId = (index: number): boolean => [roles.patient, roles.specimen, roles.slide].includes(index);
  const kept = [...keys.keys()].filter((index) => keys[index] && (!isId(index) || isPath(index)));
  const isText = (index: number): boolean =>
    isId(index) || index === roles.site || roles.texts.includes(index) || /(^|_)id$/.test(keys[index]!);
  const typed = typeColumns(
    kept.map((index) => ({ name: keys[index]!, cells: cells[index]!, isText: isText(index) })),
    rowNumbers,
    sheet.delimiter,
    options,
  );

  const isSurvivalFile = keys[roles.slide ?? -1] === 'wsi' && keys.includes('event') && ids.has('PATIENT');
  const listsSlides =
    ids.size > 1 && (isSurvivalFile || !!ids.get('SLIDE')?.some((cell) => cell?.includes(';')));
  const chooser = new LevelChooser(ids, [...ids.keys()].at(listsSlides ? -2 : -1)!, keys, options);
  return kept.flatMap((index, position) => {
    const [key, column] = [keys[index]!, typed[position]!];
    const role = roles.texts.includes(index) ? 'text' : 'attribute';
    const level = isId(index) ? 'SLIDE' : chooser.levelOf(key, column.values);
    const named: Column = { ...column, role, level, key: attributeKey(key, path) };
    const isSiteByAnotherName = index === roles.site && key !== 'site';
    if (key === 'site' && roles.site !== undefined && index !== roles.site)
      return [{ ...named, key: 'site_column' }];
    return isSiteByAnotherName
      ? [named, { ...named, key: 'site', level: chooser.levelOf('site', column.values) }]
      : [named];
  });
}

function addRows(findings: Findings, path: string, { rowNumbers }: Grid, ids: Ids, columns: Column[]): void {
  const [mentioned, texts] = [new Map<string, MentionRecord>(), new Set<string>()];
  const lowest = [...ids.keys()].at(-1);
  rowNumbers.forEach((number, row) => {
    const [patient, specimen] = [ids.get('PATIENT')?.[row], ids.get('SPECIMEN')?.[row]];
    const names = {
      PATIENT: patient ? [patient] : [],
      SPECIMEN: specimen ? [specimen] : [],
      SLIDE: slidesIn(ids.get('SLIDE')?.[row]),
    };
    const present = [...ids.keys()].filter((level) => names[level].length > 0);
    const attributes: Record<SubjectLevel, Record<string, Value>> = { PATIENT: {}, SPECIMEN: {}, SLIDE: {} };
    for (const { key, role, level: wanted, values } of columns) {
      const value = values[row];
      if (value === undefined) continue;
      // In a row without a slide, what would describe the slide describes what the row does name.
      const level = names[wanted].length > 0 ? wanted : present.at(-1)!;
      if (role === 'attribute') attributes[level][key] = value;
      else {
        for (const name of names[level]) {
          const isNew = texts.size < texts.add(JSON.stringify([level, name, key, value])).size;
          if (isNew) findings.texts.push({ owner: { level, name }, name: key, text: String(value) });
        }
      }
    }

    for (const level of present) {
      const parents = level === 'SLIDE' && specimen ? { specimen } : level === 'PATIENT' ? {} : { patient };
      const isSubjectOfRow = level === present.at(-1);
      for (const name of names[level]) {
        const mention = {
          level,
          name,
          ...parents,
          attributes: attributes[level],
          place: `${path} row ${number}`,
          row: isSubjectOfRow ? number : undefined,
        };
        const earlier = mentioned.get(level + name);
        if (earlier && saysTheSame(earlier, mention)) continue;
        mentioned.set(level + name, mention);
        findings.mentions.push(
          level === lowest && level !== 'SLIDE' ? { ...mention, claimsNamesake: true } : mention,
        );
      }
    }
  });
}

function saysTheSame(left: MentionRecord, right: MentionRecord): boolean {
  const [ours, theirs] = [left.attributes!, right.attributes!];
  const sameParents = left.patient === right.patient && left.specimen === right.specimen;
  return (
    sameParents && !!left.row === !!right.row && Object.keys(theirs).every((key) => ours[key] === theirs[key])
  );
}

export function readLabelSheet(findings: Findings, path: string, grid: Grid, options: TableOptions): void {
  const { keys, cells, sheet, headerRow, rowNumbers } = grid;
  const roles = findRoles(
    keys,
    cells.map((column) => column[0]!),
    options,
  );
  const ids = readIds(grid, roles, options);
  const columns = readColumns(grid, roles, ids, path, options);
  addRows(findings, path, grid, ids, columns);

  const describe = (
    name: string,
    role: string,
    level: SubjectLevel,
    { type, values }: TypedColumn,
  ): ColumnReport => ({
    ...{ name, role, level, type },
    missing: values.reduce<number>((count, value) => count + Number(value === undefined), 0),
    example: String(values.find((value) => value !== undefined) ?? '').slice(0, 40),
  });
  findings.table = {
    ...{ sheet: sheet.name, delimiter: sheet.delimiter, headerRow, rows: rowNumbers.length },
    columns: [
      ...[...ids].map(([level, values]) =>
        describe(keys[roles[ID_ROLES[level]]!]!, 'id', level, { type: 'text', values }),
      ),
      ...columns.map((column) => describe(column.key, column.role, column.level, column)),
    ],
  };
  for (const { remark } of columns)
    if (remark) findings.problems.push({ path, ...warning('AMBIGUOUS', remark) });
}
