import { words } from '../format';

const TONES: Record<string, string> = {
  READY: 'good',
  DONE: 'good',
  REUSED: 'good',
  RUNNING: 'busy',
  QUEUED: 'idle',
  CANCELLED: 'idle',
  WARNING: 'warn',
  EMPTY: 'warn',
};

/** The state of a bag or job, or a severity. The colour only repeats the word. */
export const Status = ({ value }: { value: string }) => (
  <span className="status" data-tone={TONES[value] ?? 'bad'}>
    {words(value)}
  </span>
);
