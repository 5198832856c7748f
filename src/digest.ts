import { createHash } from 'node:crypto';

/** 96 bits that stand for the parts. Public ids are made this way, so the encoding must never change. */
export const digest = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 24);
