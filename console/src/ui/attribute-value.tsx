import { short, valueText } from '../format';

const LONGEST_NUMBER = 12;

/** A computed number, such as a probability, has more digits than anyone reads. */
export function AttributeValue({ value }: { value: unknown }) {
  const text = valueText(value);
  const isLong = typeof value === 'number' && Math.abs(value) < 1000 && text.length > LONGEST_NUMBER;
  return isLong ? <span title={text}>{short(value, 4)}</span> : text;
}
