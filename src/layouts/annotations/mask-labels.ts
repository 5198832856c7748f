import { SlidebagError, unsupported } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { type LabelMask, stripsOf } from '../../formats/slide/label-mask.js';
import { nameOfLabel } from '../../formats/slide/stored-labels.js';

/** Level 5 of the largest slides. */
const SCANNED_PIXELS = 2 ** 25;
const MOST_LABELS = 64;

/** The labels other than 0, on the finest level that is quick to read. */
export async function labelsOf(mask: LabelMask): Promise<string[]> {
  const quick = mask.levels.findIndex(({ width, height }) => width * height <= SCANNED_PIXELS);
  const level = quick < 0 ? mask.levels.length - 1 : quick;
  const { width, height } = mask.levels[level]!;
  if (width * height > LIMITS.maskPixels)
    throw new SlidebagError(
      'LIMIT_EXCEEDED',
      `The smallest level of a mask may have ${LIMITS.maskPixels} pixels, and this one has ${width} × ${height}.`,
      'Add a pyramid: vips tiffsave IN OUT --tile --pyramid --compression lzw --region-shrink nearest',
    );
  const found = new Set<number>();
  for await (const { labels } of stripsOf(mask, level))
    for (let at = 0, last = 0; at < labels.length && found.size <= MOST_LABELS; at++) {
      const label = labels[at]!;
      if (label === last || label === 0) continue;
      // A pyramid that was made by averaging has false labels along each edge, and none that fills an area.
      const fillsArea = (): boolean =>
        [1, 2, width, width + 1, width + 2, 2 * width, 2 * width + 2].every(
          (step) => labels[at + step] === label,
        );
      if (level === 0 || fillsArea()) found.add((last = label));
    }
  if (found.size > MOST_LABELS)
    throw unsupported(
      `The image has more than ${MOST_LABELS} values, so it is not taken as a mask of labels.`,
      'Give each class one value, and resize it only by the nearest pixel.',
    );
  return [...found].sort((left, right) => left - right).map(nameOfLabel);
}
