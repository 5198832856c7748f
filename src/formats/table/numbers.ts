export type DecimalMark = '.' | ',';

const form = (decimal: string, groups: string): RegExp =>
  new RegExp(
    `^[-+\u2212]?(?=[\\d${decimal}]*\\d)(0|[1-9]\\d*|[1-9]\\d{0,2}(?:[${groups} \u00a0\u202f'\u2019]\\d{3})+)?(?:[${decimal}]\\d*)?(?:[eE][-+]?\\d+)?$`,
  );

/** A leading zero makes an id, not a number. */
const FORMS = { '.': form('.', ','), ',': form(',', '.') };

/** The value under a decimal mark, or undefined when the text is no number under it. */
export function parseNumber(cell: string, mark: DecimalMark): number | undefined {
  // Full-width digits, as East Asian keyboards type them.
  const text = cell.charCodeAt(cell.length - 1) > 0xff00 ? cell.normalize('NFKC') : cell;
  if (!FORMS[mark].test(text)) return undefined;
  let value = mark === '.' ? Number(text) : NaN;
  if (Number.isNaN(value)) {
    value = Number(
      text
        .replace(mark === '.' ? /[,\s'\u2019]/g : /[.\s'\u2019]/g, '')
        .replace(',', '.')
        .replace('\u2212', '-'),
    );
  }
  // A whole number this long is an id too, and would be rounded.
  return Number.isFinite(value) && !(text.length > 15 && /^\d+$/.test(text)) ? value : undefined;
}
