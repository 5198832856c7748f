/* A FROC for reading, and for saving. */
import { counted } from '../../../base/collections.js';
import { asCsv, asMarkdown, asText, type ExportFormat } from '../export.js';
import { cell, type Report } from '../tables.js';
import type { Froc } from './types.js';

const RULES = {
  stepwise: 'At each rate, the first point of the curve that reaches it counts.',
  monai: 'Between the points of the curve it is interpolated, as MONAI does.',
};

function positivePatches({ patchLabels, annotation }: Froc): string {
  if (patchLabels === 'snuffy') return 'touches any outline';
  if (patchLabels === 'touch') return `touches ${annotation}`;
  return patchLabels === '0' ? `has any ${annotation}` : `has a coverage of ${patchLabels} or more`;
}

function notesOf(result: Froc): string[] {
  const { rule, threshold, isolated, slides, metrics } = result;
  const unannotated = slides.filter(({ isAnnotated }) => !isAnnotated).length;
  return [
    `FROC is the mean of these sensitivities. ${RULES[rule]}`,
    `A detection is the centre of a patch${threshold === null ? '' : ` with a score above ${threshold}`}. For the AUC, a patch is positive if it ${positivePatches(result)}.`,
    isolated > 0 && `Neither a target nor a false positive: ${counted(isolated, 'region')} under 275 µm.`,
    unannotated > 0 &&
      `Counted as free of lesions: ${counted(unannotated, 'slide')} without an annotation file.`,
    ...Object.entries({ FROC: metrics.froc, 'Patch AUC': metrics.auc }).map(
      ([label, { reason }]) => result.resamples > 0 && reason !== null && `${label}: ${reason}`,
    ),
  ].filter((note) => note !== false);
}

export function frocReport(result: Froc): Report {
  const { name, annotation, samples, patients, lesions, metrics, rates, resamples, warnings } = result;
  const interval = resamples > 0 ? ' (95 % interval)' : '';
  return {
    tables: [
      {
        key: 'metrics',
        title: `"${name}" against ${annotation}: ${counted(lesions, 'lesion')} on ${counted(samples, 'slide')} of ${counted(patients, 'patient')}`,
        header: ['metric', `value${interval}`],
        rows: [
          ['FROC', cell(metrics.froc)],
          ['Patch AUC', cell(metrics.auc)],
        ],
      },
      {
        key: 'rates',
        title: 'Lesions found',
        header: ['false positives a slide', `sensitivity${interval}`],
        rows: rates.map(({ falsePositivesPerSlide, sensitivity }) => [
          String(falsePositivesPerSlide),
          cell(sensitivity),
        ]),
      },
    ],
    notes: notesOf(result),
    cautions: warnings.map(({ code, message }) => `${code}: ${message}`),
  };
}

const CSV_HEADER = [
  'name',
  'metric',
  'false_positives_per_slide',
  'threshold',
  'value',
  'low',
  'high',
  'warnings',
];

function csvRows({ name, metrics, rates, curve, warnings }: Froc): unknown[][] {
  const codes = warnings.map(({ code }) => code).join(' ');
  return [
    ...Object.entries(metrics).map(([key, { value, low, high }]) => [key, '', '', value, low, high]),
    ...rates.map(({ falsePositivesPerSlide: rate, sensitivity: { value, low, high } }) => [
      'sensitivity',
      rate,
      '',
      value,
      low,
      high,
    ]),
    ...curve.map(({ falsePositivesPerSlide: rate, threshold, sensitivity }) => [
      'curve',
      rate,
      threshold,
      sensitivity,
      '',
      '',
    ]),
  ].map((cells) => [name, ...cells, codes]);
}

export function frocExported(result: Froc, format: ExportFormat): string {
  if (format === 'JSON') return JSON.stringify(result, null, 2);
  if (format === 'CSV') return asCsv([CSV_HEADER, ...csvRows(result)]);
  return (format === 'TEXT' ? asText : asMarkdown)(frocReport(result));
}
