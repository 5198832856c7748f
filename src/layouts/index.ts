import { abmilx } from './abmilx.js';
import { atlaspatch } from './atlaspatch.js';
import { caseDatasetBatches } from './casedataset/batches.js';
import { caseLists } from './casedataset/case-lists.js';
import { reports } from './casedataset/reports.js';
import { caseDatasetFile } from './casedataset/single-file.js';
import { clam } from './clam.js';
import type { Layout } from './layout.js';
import { extensionOf } from './place.js';
import { plain } from './plain.js';
import { roam } from './roam.js';
import { slideFiles } from './slide-files.js';
import { stamp } from './stamp.js';
import { trident } from './trident.js';

/** In both lists, the first to recognise a file gets it. */
export const LAYOUTS: Layout[] = [
  caseDatasetBatches,
  slideFiles([caseDatasetFile, atlaspatch, stamp, trident, roam, clam, plain]),
  abmilx,
  reports,
  caseLists,
];

export const LAYOUT_NAMES = [...new Set(LAYOUTS.flatMap(({ answersTo }) => answersTo))].sort();

/** Labels, reports and lists say something about a study, as opposed to starting one. */
export const isAnnotationFile = (path: string): boolean => ['.json', '.txt'].includes(extensionOf(path));
