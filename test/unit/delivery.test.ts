import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { pump } from '../../src/bags/delivery.js';

const files = { verify: async () => undefined };

/** Sends one byte for each of `fills`, which are given their block's buffer. */
function deliver(fills, write) {
  const blocks = () =>
    fills.map((fill) => async (buffer) => {
      await fill(buffer);
      return buffer.subarray(0, 1);
    });
  return pump({ blocks, length: fills.length, files }, write);
}

const leave = () => Promise.reject(new Error('gone'));

test('clients that leave in mid-stream cost no new buffers', async () => {
  const seen = new Set();
  const fills = Array(8).fill((buffer) => seen.add(buffer));
  await expect(deliver(fills, leave)).rejects.toThrow('gone');
  const afterOne = seen.size;
  for (let client = 0; client < 20; client++) await expect(deliver(fills, leave)).rejects.toThrow('gone');
  expect(seen.size).toBe(afterOne);
});

test('no other response gets a buffer that a reader may still write to', async () => {
  const [unsafe, given] = [[], []];
  let finish;
  const failing = (buffer) => (unsafe.push(buffer), Promise.reject(new Error('The reader died')));
  const slow = (buffer) => (unsafe.push(buffer), new Promise((resolve) => (finish = resolve)));
  const another = () =>
    deliver(
      Array(8).fill((buffer) => given.push(buffer)),
      () => undefined,
    );

  const abandoned = deliver([() => undefined, failing, slow], leave);
  await nextTurn();
  await another();
  expect(unsafe.map((buffer) => given.includes(buffer))).toEqual([false, false]);
  finish();
  await expect(abandoned).rejects.toThrow('gone');
  await another();
  expect(given.includes(unsafe[0])).toBe(false);
});
