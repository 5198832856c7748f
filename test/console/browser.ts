import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';

const { chromium } = createRequire(import.meta.url)('playwright-core');

const PATIENCE_MS = 45_000;
const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
];

function findChromium() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser'].map((name) => join(folder, name)),
  );
  const found = process.env.SLIDEBAG_TEST_CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error('Install Chromium, or name its program in SLIDEBAG_TEST_CHROMIUM.');
  return found;
}

let browser, context;
const pages = [];

beforeAll(async () => {
  browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', ...OFFLINE] });
  // One window serves all: a tab has a session storage of its own, and the console keeps nothing anywhere else.
  context = await browser.newContext({
    viewport: { width: 1360, height: 800 },
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  context.setDefaultTimeout(PATIENCE_MS);
  await context.newPage();
});
afterAll(() => browser?.close());

// Import this file before ../support/study.js, so that pages close before their servers do.
afterEach(async () => {
  const closing = pages.splice(0);
  const faults = closing.flatMap((page) => page.faults);
  await Promise.all(closing.map((page) => page.close()));
  expect(faults).toEqual([]);
});

/**
 * A new tab on the console. Its test fails on any violation of the policy, error in the browser's console, dialog or
 * request to another origin. `refused` matches those failures of requests that the test brings about.
 */
export async function visit(
  { server: { url } },
  hash = '',
  { refused = undefined, before = undefined } = {},
) {
  const page = Object.assign(await context.newPage(), { faults: [] });
  pages.push(page);
  page.on('console', (message) => {
    const isMeant = message.text().startsWith('Failed to load resource') && refused?.test(message.text());
    if (message.type() === 'error' && !isMeant) page.faults.push(message.text());
  });
  page.on('pageerror', (error) => page.faults.push(error.message));
  page.on('dialog', (dialog) => page.faults.push(`dialog ${dialog.message()}`) && dialog.dismiss());
  page.on('request', (request) => {
    const target = new URL(request.url());
    if (target.protocol !== 'data:' && target.origin !== url) page.faults.push(`request to ${target}`);
  });
  await page.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) =>
      console.error(`violation of ${event.effectiveDirective}`),
    ),
  );
  await before?.(page);
  await page.goto(`${url}/#/${hash}`);
  return page;
}

/** Waits until what `read` gives equals `expected`. */
export async function becomes(read, expected) {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(50)) {
    const value = await read();
    try {
      return expect(value).toEqual(expected);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export const says = (locator, text) => becomes(() => locator.innerText(), expect.stringContaining(text));

export const panel = (page, name) => page.getByRole('region', { name, exact: true });

export const button = (within, name) => within.getByRole('button', { name, exact: true });

export const link = (within, name) => within.getByRole('link', { name, exact: true });

export const matches = (page, text) =>
  becomes(() => page.getByRole('status', { name: 'Matches' }).innerText(), text);

export const rowsOf = (page, name) =>
  page
    .locator(`table[aria-label="${name}"] tbody tr`)
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));

export const firstCells = async (page, name) => (await rowsOf(page, name)).map(([first]) => first);

export const paramsOf = (page) => [...new URLSearchParams(page.url().split('?')[1])];

/** The size of an image, once the browser has decoded it. */
export const sizeOf = (image) =>
  image.evaluate((element) => element.decode().then(() => [element.naturalWidth, element.naturalHeight]));

export const clipboard = async (page) => {
  await says(page.getByRole('dialog'), 'It is on the clipboard.');
  const text = await page.evaluate(() => navigator.clipboard.readText());
  await page.keyboard.press('Escape');
  return text;
};

/** Red, green, blue and alpha of a layer of the viewer, or of its `tissue`, so far from the middle of a view. */
export const pixelAt = (page, layer, across, down, view = 0) =>
  page
    .locator('.pane')
    .nth(view)
    .locator(layer === 'tissue' ? 'canvas:not(.layer)' : `[data-layer="${layer}"]`)
    .evaluate(
      (canvas, [x, y]) => [
        ...canvas.getContext('2d').getImageData(canvas.width / 2 + x, canvas.height / 2 + y, 1, 1).data,
      ],
      [across, down],
    );
