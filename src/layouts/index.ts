import { abmilx } from './abmilx.js';
import { isAnnotationFile } from './annotations/file-names.js';
import { annotations } from './annotations/layout.js';
import { atlaspatch } from './atlaspatch.js';
import { caseDatasetBatches } from './casedataset/batches.js';
import { caseLists } from './casedataset/case-lists.js';
import { startsAsLabelMap } from './casedataset/label-map.js';
import { reports } from './casedataset/reports.js';
import { caseDatasetFile } from './casedataset/single-file.js';
import { clam } from './clam.js';
import { dicomSlides } from './dicom-slides.js';
import type { Layout } from './layout.js';
import { milPickle } from './mil/pickles.js';
import { patchFolders } from './patch-folders.js';
import { extensionOf } from './place.js';
import { plain } from './plain.js';
import { roam } from './roam.js';
import { blockmap } from './scores.js';
import { slideFiles } from './slide-files.js';
import { isTileLabelFile } from './snuffy/tile-labels.js';
import { stamp } from './stamp.js';
import type { TableOptions } from './table/options.js';
import { isTableFile, kindOfTable, tables } from './tables.js';
import { trident } from './trident.js';
import { wholeSlides } from './whole-slides.js';

/** In both lists, the first to recognise a file gets it. */
export const LAYOUTS: Layout[] = [
  caseDatasetBatches,
  slideFiles([blockmap, milPickle, caseDatasetFile, atlaspatch, stamp, trident, roam, clam, plain]),
  abmilx,
  patchFolders,
  annotations,
  wholeSlides,
  dicomSlides,
  tables,
  reports,
  caseLists,
];

export const layoutsFor = (forced?: string): Layout[] =>
  LAYOUTS.filter(({ answersTo }) => forced === undefined || answersTo.includes(forced));

export const LAYOUT_NAMES = [...new Set(LAYOUTS.flatMap(({ answersTo }) => answersTo))].sort();

function tableKind(path: string, forced?: string, options?: TableOptions): string | undefined {
  try {
    return forced === 'table' || (!forced && isTableFile(path, options))
      ? kindOfTable(path, forced, options)
      : undefined;
  } catch {
    // The import itself reports why the file cannot be read.
    return undefined;
  }
}

/** A label sheet is imported whole or not at all. */
export const isLabelSheet = (path: string, forced?: string, options?: TableOptions): boolean =>
  (!!forced || !isTileLabelFile(path)) &&
  (tableKind(path, forced, options) === 'table' || (!forced && startsAsLabelMap(path)));

export const isBenchmark = (path: string): boolean => tableKind(path) === 'mil';

/** Labels, reports and lists say something about a study, as opposed to starting one. */
export const holdsLabelsOrTexts = (path: string): boolean =>
  !isAnnotationFile(path) &&
  (['.json', '.txt'].includes(extensionOf(path)) || isTileLabelFile(path) || isLabelSheet(path));
