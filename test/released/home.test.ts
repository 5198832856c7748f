/* A home that a release filled opens whole. The expected answers are those that the release gave. */
import { randomBytes } from 'node:crypto';
import { readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { createDatabase } from '../../scripts/postgres-cluster.mjs';
import { Product, settled, withQueuePaused } from './support/product.mjs';
import { folderOf, PROJECT, VERSIONS } from './support/releases.mjs';
import { Site } from './support/site.mjs';

const cluster = process.env.SLIDEBAG_TEST_CLUSTER;
const database = cluster ? 'postgres' : 'sqlite';

/** What a model computes may differ in its last digits from one processor to another. */
const roughly = (answer) =>
  JSON.parse(JSON.stringify(answer), (_key, value) =>
    typeof value === 'number' && !Number.isInteger(value) ? expect.closeTo(value, 4) : value,
  );

async function expectAnswers(product, questions) {
  expect(questions.length).toBeGreaterThan(0);
  for (const { name, answer, isComputed, ...question } of questions) {
    const today = { [name]: await product.answer(question) };
    const released = { [name]: isComputed ? roughly(answer) : answer };
    // A query names its fields, but a route may come to give more.
    if (question.query) expect(today).toEqual(released);
    else expect(today).toMatchObject(released);
  }
}

// The homes were recorded on Linux, and hold its paths.
const onLinux = process.platform === 'linux' ? describe : describe.skip;

onLinux.each(VERSIONS)(`release %s on ${database}`, (version) => {
  const archive = join(folderOf(version), `home-${database}.tar.gz`);
  const { token, queued, sources, groups } = JSON.parse(
    String(gunzipSync(readFileSync(join(folderOf(version), `answers-${database}.json.gz`)))),
  );
  let site, product;

  async function claim() {
    const url = cluster && createDatabase(cluster, `released${randomBytes(6).toString('hex')}`);
    site = await Site.claim(version, url);
    product = new Product(PROJECT, site, token);
  }

  async function leave() {
    await product?.stop();
    await site?.remove();
  }

  const queuedJobs = async (fields) =>
    (await product.jobs(`id ${fields}`)).filter(({ id }) => queued.includes(id));

  describe('its home', () => {
    let itemsOfMessages;

    /** No job is planned anew meanwhile, so only the release's own messages can get an item done. */
    async function serveQueuedItems() {
      await product.serve();
      const jobs = await settled(
        () => queuedJobs('kind items(first: 100) { nodes { stage state } }'),
        (all) => all.every(({ items }) => items.nodes.every(({ state }) => state !== 'QUEUED')),
      );
      itemsOfMessages = jobs.flatMap(({ items }) => items.nodes);
    }

    beforeAll(async () => {
      await claim();
      site.unpack(archive);
      await (cluster ? withQueuePaused(site.databaseUrl, 'plans', serveQueuedItems) : product.serve());
      await product.jobsEnded();
    });
    afterAll(leave);

    test('has the same records, and serves the same bytes', () => expectAnswers(product, groups.study));

    test('answers every route and option alike, and knows its tokens', () =>
      expectAnswers(product, groups.routes));

    test('keeps its jobs, problems and audit log', () => expectAnswers(product, groups.history));

    test('serves the files of other producers', () => expectAnswers(product, groups.layouts));

    test('finishes a queued job of every kind, and does not repeat what one had done', async () => {
      const jobs = await queuedJobs('kind state');
      expect(jobs.map(({ state }) => state)).toEqual(queued.map(() => 'DONE'));
      expect(new Set(jobs.map(({ kind }) => kind)).size).toBeGreaterThanOrEqual(9);
      await expectAnswers(product, groups.queue);
    });

    if (cluster)
      test('does the items that its queued messages name', () => {
        // The half-done job has no such messages, and its failed item waits for the plan.
        expect(itemsOfMessages.filter(({ state }) => state === 'FAILED')).toEqual([
          { stage: 'narrow/mean', state: 'FAILED' },
        ]);
        const stages = new Set(
          itemsOfMessages.filter(({ state }) => state === 'DONE').map(({ stage }) => stage),
        );
        expect(stages.size).toBeGreaterThanOrEqual(9);
      });

    test('reuses its results, verifies its snapshot, and takes a further upload', async () => {
      const recorded = JSON.stringify(groups.again);
      expect(recorded).toContain('"intact":true');
      expect(recorded).not.toMatch(/"(computed|failed)":[1-9]/);
      await expectAnswers(product, groups.again);
    });
  });

  describe('its home, moved elsewhere', () => {
    afterAll(leave);

    test('finds its results, none of which is stale, and its snapshot holds', async () => {
      await claim();
      site.unpack(archive);
      renameSync(site.home, (site.home = site.path('elsewhere')));
      product = new Product(PROJECT, site, token);
      const paths = product.run('source', 'list').map(({ path }) => path);
      expect(paths.filter((path) => path.startsWith(site.path('home')))).toEqual([]);
      expect(paths.filter((path) => path.startsWith(site.home)).length).toBeGreaterThan(4);

      await product.serve();
      await product.jobsEnded();
      const { bags } = await product.query('{ bags(first: 1000) { nodes { path status url } } }');
      const results = bags.nodes.filter(({ path }) => path.startsWith(site.home));
      expect(new Set(results.map(({ status }) => status))).toEqual(new Set(['READY']));
      await expectAnswers(product, groups.again);
    });
  });

  // As docs/reference/server.md has it, with nothing rewritten: the files come back from a copy, and then the catalog.
  describe('its backup', () => {
    let restored;

    beforeAll(async () => {
      await claim();
      site.unpackFiles(archive);
      restored = product.run('restore', site.path('backup.gz'));
      for (const name of sources) product.run('import', site.path(name), '--dataset', 'skin');
      await product.serve();
    });
    afterAll(leave);

    test('brings back the same records, bytes and tokens', async () => {
      expect(restored.unmatchedFiles).toBe(0);
      // A copied file has no checksum until it has been read again.
      const { verifySnapshot } = await product.query(`mutation {
        check(dataset: "skin", label: "label") { state }
        verifySnapshot(dataset: "skin", name: "v1") { verification { intact } }
      }`);
      expect(verifySnapshot.verification.intact).toBe(true);
      await expectAnswers(product, [...groups.study, ...groups.routes]);
    });

    test('brings back the queued jobs as failed, and one can be retried', async () => {
      const jobs = await queuedJobs('kind error { code }');
      expect(jobs.map(({ error }) => error.code)).toEqual(queued.map(() => 'INTERRUPTED'));
      const { id } = jobs.find(({ kind }) => kind === 'REMOVE_SOURCE');
      expect(await product.query(`mutation { retryJob(id: "${id}") { state } }`)).toEqual({
        retryJob: { state: 'DONE' },
      });
    });
  });
});
