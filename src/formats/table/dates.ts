export type DateOrder = 'dmy' | 'mdy';

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const TIME = /[T ,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AP]M)?(Z|[+-]00:?00)?$/i;

function monthNumber(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function dayParts(text: string, order: DateOrder): (string | number)[] | undefined {
  let match;
  if ((match = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text))) return [match[1]!, match[3]!, match[4]!];
  if ((match = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})$/.exec(text))) {
    // Nobody writes the month first with full stops.
    return order === 'dmy' || match[2] === '.'
      ? [match[4]!, match[3]!, match[1]!]
      : [match[4]!, match[1]!, match[3]!];
  }
  if ((match = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4})$/i.exec(text)))
    return [match[3]!, monthNumber(match[2]!), match[1]!];
  if ((match = /^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$/i.exec(text)))
    return [match[3]!, monthNumber(match[1]!), match[2]!];
  return undefined;
}

/** The date in ISO 8601, with its time unless that is midnight. Undefined when it is none in this order. */
export function parseDate(text: string, order: DateOrder): string | undefined {
  const [clock = '', hours = '0', minutes = '0', seconds = '0', half] = TIME.exec(text) ?? [];
  const [year, month, day] = dayParts(text.slice(0, text.length - clock.length), order)?.map(Number) ?? [];
  if (!year || !month || !day) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const date = new Date(Date.UTC(year, month - 1, day, hour, Number(minutes), Number(seconds)));
  const isReal =
    date.getUTCFullYear() === year && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return isReal ? date.toISOString().replace(/(T00:00:00)?\.000Z$/, '') : undefined;
}

/** Such as 01/02/24, whose century and order nothing tells. */
export const hasShortYear = (text: string): boolean => /^\d\d?([-/.])(\d\d?|[a-z]{3})\1\d\d$/i.test(text);
