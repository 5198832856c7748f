/* An annotation file is kept as a bag of its slide. A file that cannot be read has one too, or it would pass for a slide without lesions. */
import { dirname } from 'node:path';
import { counted, someOf, unique } from '../../base/collections.js';
import { damaged } from '../../base/errors.js';
import { type AnnotationSummary, classesOf, type Outline } from '../../domain/annotations.js';
import { stated } from '../../domain/geometry.js';
import { boxOf, crossesItself, hasMisplacedHole } from '../../domain/polygons.js';
import {
  assume,
  type BagRecord,
  type Findings,
  flawOf,
  noFindings,
  spoil,
  warning,
} from '../../domain/records.js';
import { misnamed } from '../../formats/file-kind.js';
import { openLabelMask } from '../../formats/slide/label-mask.js';
import type { Layout, Reading } from '../layout.js';
import { labelOf, relativeKey, setName } from '../place.js';
import { noteAssumedEncoding } from '../text-file.js';
import { isAsap } from './asap.js';
import { formatByName, isAnnotationFile, slideOf } from './file-names.js';
import { labelsOf } from './mask-labels.js';
import { type OutlineFormat, parseOutlines, readOutlineText } from './outline-file.js';

function extremesOf(outlines: Outline[]): AnnotationSummary['extremes'] {
  const all = outlines.map(({ name, polygons, marks }) => ({
    name,
    box: boxOf([...polygons.flat(2), ...marks.flat()]),
  }));
  const farthest = (side: number): AnnotationSummary['extremes'][number] =>
    all.reduce((best, each) => ((side < 2 ? -1 : 1) * (each.box[side]! - best.box[side]!) > 0 ? each : best));
  return all.length === 0 ? [] : unique([0, 1, 2, 3].map(farthest));
}

function describeOutlines(findings: Findings, bag: BagRecord, text: string, reading: Reading): void {
  const [file] = bag.tensors;
  const { outlines, withoutArea, hasDetections } = parseOutlines(text, file.format as OutlineFormat);
  const groups = outlines.flatMap((outline) => outline.groups);
  const classes = classesOf(groups, reading.groupRules ?? {}, file.format === 'asap');
  file.shape = [outlines.length];
  file.annotation = { classes, extremes: extremesOf(outlines), encoding: reading.encoding };

  const crossed = outlines
    .filter(({ polygons }) => polygons.flat().some(crossesItself))
    .map(({ name }) => name);
  if (crossed.length > 0) {
    const cause = `Mended ${counted(crossed.length, 'outline')} whose line crosses itself: ${someOf(crossed, 3)}.`;
    bag.flaws.push(
      warning('MENDED_OUTLINE', cause, 'All that the line encloses counts. If that is wrong, draw it again.'),
    );
  }
  const holed = outlines.filter(({ polygons }) => polygons.some(hasMisplacedHole)).map(({ name }) => name);
  if (holed.length > 0) {
    const cause = `Mended ${counted(holed.length, 'outline')} with a hole that reaches outside it: ${someOf(holed, 3)}.`;
    const remedy =
      'A hole is cut out where it overlaps, and counts as a piece if it lies apart. The outer ring must come first.';
    bag.flaws.push(warning('MENDED_OUTLINE', cause, remedy));
  }
  if (withoutArea.length > 0) {
    const cause = `Left out ${counted(withoutArea.length, 'outline')} of fewer than three points: ${someOf(withoutArea, 3)}.`;
    bag.flaws.push(warning('MENDED_OUTLINE', cause, 'If it is more than a stray click, draw it again.'));
  }
  if (hasDetections)
    assume(
      findings,
      'Detected cells and tiles count as outlines of their class. If they should not, export the annotations alone.',
    );
}

async function describeMask(findings: Findings, bag: BagRecord, reading: Reading): Promise<void> {
  const [file] = bag.tensors;
  const mask = await openLabelMask(file.path);
  const classes = classesOf(await labelsOf(mask), reading.groupRules ?? {}, false);
  file.shape = [mask.height, mask.width];
  file.annotation = { classes, extremes: [] };
  bag.geometry = { micronsPerPixel: stated(mask.micronsPerPixel) };
  if (!reading.groupRules?.mergeGroups?.some(Boolean))
    assume(
      findings,
      'A mask does not say what its labels mean, so each is a class of that name. Name one with --merge-groups, as in Tumor=2.',
    );
}

export const annotations: Layout = {
  name: 'annotations',
  answersTo: ['annotations'],
  looksFor: ["annotations: ASAP's <slide>.xml, QuPath's <slide>.geojson, and <slide>_mask.tif"],

  plan: ({ tree, place }) =>
    tree
      .take((path) => isAnnotationFile(path, place.isFile || tree.isCleared(path)))
      .map((path) => ({ layout: 'annotations', key: relativeKey(place, path), files: [path] })),

  async read({ files: [path] }, reading) {
    reading.admit(path);
    const format = formatByName(path) ?? 'geojson';
    const name = setName(reading.place, labelOf(reading.place, dirname(path)), format);
    const bag: BagRecord = {
      set: { name, content: 'ANNOTATIONS', level: 'SLIDE' },
      owner: { level: 'SLIDE', name: slideOf(path) },
      tensors: [{ name: 'annotations', format, path, key: '', dtype: 'uint8', shape: [0] }],
      ...{ geometry: {}, condition: 'READY', flaws: [] },
    };
    const findings: Findings = { ...noFindings(), layout: format, bags: [bag] };
    try {
      if (format === 'mask') await describeMask(findings, bag, reading);
      else {
        const decoded = await readOutlineText(path, reading.encoding);
        if (format === 'asap' && !isAsap(decoded.text)) return otherXml(path, decoded.text);
        noteAssumedEncoding(findings, path, decoded);
        describeOutlines(findings, bag, decoded.text, reading);
      }
    } catch (failure) {
      spoil(bag, flawOf(misnamed(path, format !== 'mask') ?? failure));
    }
    return findings;
  },
};

/** Other XML is passed over, unless it may be an annotation file that was cut short or never fetched. */
function otherXml(path: string, text: string): Findings {
  const root = /<([A-Za-z_][^\s/>]*)[^>]*>/.exec(text)?.[1];
  if (!root || root.toLowerCase() === 'html') throw damaged('The file holds no XML');
  if (!/<(Vertex|V|point|x)[\s>]/.test(text) || !/^annotations$/i.test(root))
    return { ...noFindings(), skipped: "XML that is not ASAP's annotations" };
  const cause =
    "The outlines are in another format than ASAP's, such as ImageScope's or NDP.view's, and were not read.";
  return {
    ...noFindings(),
    problems: [{ path, ...warning('UNSUPPORTED_CONTENT', cause, 'Convert them to GeoJSON.') }],
  };
}
