import type { Level } from './api/graphql';

const WHOLE = new Intl.NumberFormat('en');

export const LEVELS: Level[] = ['PATIENT', 'SPECIMEN', 'SLIDE'];

export const whole = (count: number) => WHOLE.format(count);

export const counted = (count: number, noun: string) => `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Rounding never turns "nearly all" into 100%, or "a few" into 0%. */
export function percent(part: number, all: number) {
  if (part === 0) return '0%';
  if (part === all) return '100%';
  const share = (100 * part) / all;
  return share < 0.1 ? '<0.1%' : share > 99.9 ? '>99.9%' : `${Number(share.toFixed(1))}%`;
}

export const rounded = (value: number) => String(Number(value.toPrecision(4)));

/** An attention over many patches has too many zeros to be written out. */
export function short(score: number, digits = 3) {
  const value = Number(score.toPrecision(digits));
  const isExtreme = value !== 0 && (Math.abs(value) < 0.001 || Math.abs(value) >= 1e6);
  return isExtreme ? value.toExponential() : String(value);
}

/** "K_FOLD" gives "k fold". */
export const words = (constant: string) => constant.toLowerCase().replaceAll('_', ' ');

export const capital = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export const valueText = (value: unknown) =>
  value === null || value === undefined ? '' : typeof value === 'string' ? value : JSON.stringify(value);

export const moment = (iso: string) =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const naturalOrder = new Intl.Collator('en', { numeric: true }).compare;

/** For a command that is to be pasted into a shell. */
export const shellWord = (text: string) =>
  /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
