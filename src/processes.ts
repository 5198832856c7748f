import { systemCode } from './errors.js';

/** Whether another process has this id. Our own id in a record is that of an earlier process. */
export function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}
