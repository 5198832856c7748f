import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, test } from '@jest/globals';
import { withToken } from '../support/access.js';
import { start } from '../support/cli.js';
import { bagsNamed, newFolder, npy, put } from '../support/files.js';
import { Study } from '../support/study.js';

const started = [];
afterEach(() => started.splice(0).forEach(({ child }) => child.kill('SIGKILL')));

/** A second server on the study's catalog, in a process of its own. */
async function serve(study, ...flags) {
  const server = start(study.home, ['serve', '--port', '0', ...flags]);
  started.push(server);
  const [, url] = await server.printed(/listening on (\S+)/);
  return { ...server, url };
}

const respond = async (url, options = {}) =>
  (
    await once((url.startsWith('https') ? https : http).get(url, { agent: false, ...options }), 'response')
  )[0];
const bearer = ({ token }) => ({ headers: { authorization: `Bearer ${token}` } });

/** Larger than the buffers of a socket, so that a client that does not read holds its stream open. */
const largeStudy = () => Study.of(put(join(newFolder(), 'large.npy'), npy([8192, 1024])));

test('past the limits comes 429 with Retry-After, for that token alone', async () => {
  const study = await largeStudy();
  const path = await study.url('large');
  const [one, other, eager] = [
    await withToken(study, 'READER'),
    await withToken(study, 'READER'),
    await withToken(study, 'READER'),
  ];
  const { url } = await serve(study, '--max-streams', '2', '--max-rate', '4');
  const held = [await respond(url + path, bearer(one)), await respond(url + path, bearer(one))];
  const third = await fetch(url + path, bearer(one));
  expect([third.status, third.headers.get('retry-after'), (await third.json()).error.message]).toEqual([
    429,
    '1',
    expect.stringContaining('--max-streams'),
  ]);
  expect((await fetch(`${url}${path}?rows=0:1`, bearer(other))).status).toBe(200);
  held[0].destroy();
  while ((await fetch(`${url}${path}?rows=0:1`, bearer(one))).status !== 200) await sleep(300);

  const answers = await Promise.all(
    Array.from({ length: 100 }, () => fetch(`${url}/nowhere`, bearer(eager))),
  );
  const limited = answers.filter(({ status }) => status === 429);
  expect([limited.length > 0, limited.length <= 80]).toEqual([true, true]);
  await sleep(1000 * Number(limited.at(-1).headers.get('retry-after')));
  expect((await fetch(`${url}/nowhere`, bearer(eager))).status).toBe(404);
  held[1].destroy();
});

test('a query that is too large or costly is refused, and introspection is not', async () => {
  const study = await Study.of(bagsNamed(...Array.from({ length: 300 }, (_, index) => `s${index}`)));
  const aliases = (count, field) =>
    Array.from({ length: count }, (_, index) => `a${index}: ${field}`).join(' ');
  const doubling = Array.from(
    { length: 14 },
    (_, index) => `fragment f${index} on Query { ...f${index + 1} ...f${index + 1} }`,
  ).join(' ');
  for (const query of [
    `{ ${aliases(600, 'slides { totalCount }')} }`,
    `{ ...f0 } ${doubling} fragment f14 on Query { __typename }`,
  ])
    expect((await study.error(query)).message).toMatch(/A query may have/);
  expect(await study.error(`{ slides(first: 300) { nodes { ${aliases(7000, 'name')} } } }`)).toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('fields'),
  });
  expect(await study.error((await import('graphql')).getIntrospectionQuery())).toBeUndefined();
});

test('a shutdown takes no new request, and lets a stream finish', async () => {
  const study = await largeStudy();
  const { url, child, ended } = await serve(study);
  const response = await respond(url + (await study.url('large')), {
    agent: new http.Agent({ keepAlive: true }),
  });
  child.kill('SIGTERM');
  while (
    await fetch(`${url}/readyz`).then(
      ({ ok }) => ok,
      () => false,
    )
  )
    await sleep(20);
  let length = 0;
  for await (const chunk of response) length += chunk.length;
  expect([length, (await ended).status]).toEqual([Number(response.headers['content-length']), 0]);
});

test('a shutdown does not wait for ever', async () => {
  const study = await largeStudy();
  const { url, child, ended } = await serve(study, '--drain-seconds', '1');
  const response = await respond(url + (await study.url('large')));
  child.kill('SIGTERM');
  expect((await ended).status).toBe(0);
  await expect(response.toArray()).rejects.toThrow('aborted');
});

test('with a certificate it serves HTTPS, and with tokens it answers under any name', async () => {
  const [study, folder] = [await Study.open(), newFolder()];
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  execFileSync(
    'openssl',
    [
      ...'req -x509 -newkey rsa:2048 -nodes -subj /CN=lab.example -days 1'.split(' '),
      '-keyout',
      key,
      '-out',
      cert,
    ],
    { stdio: 'ignore' },
  );
  const reader = await withToken(study, 'READER');
  const { url } = await serve(study, '--tls-cert', cert, '--tls-key', key);
  const headers = { ...bearer(reader).headers, host: 'lab.example' };
  expect((await respond(`${url}/metrics`, { headers, ca: readFileSync(cert) })).resume().statusCode).toBe(
    200,
  );
  expect(await start(study.home, ['serve', '--tls-cert', key, '--tls-key', key]).ended).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('in PEM'),
  });
});

test('metrics count requests, bytes and jobs', async () => {
  const study = await Study.of(bagsNamed('a'));
  const { byteLength } = await (await study.fetch(await study.url('a'))).arrayBuffer();
  await study.query('mutation { check { id } }');
  const metrics = await (await study.fetch('/metrics')).text();
  expect(metrics).toContain('slidebag_request_seconds_count{route="/v1/bags/:id",status="200"} 1');
  expect(metrics).toContain('slidebag_jobs{state="DONE"} 1');
  expect(Number(/slidebag_sent_bytes_total{route="\/v1\/bags\/:id"} (\d+)/.exec(metrics)[1])).toBeGreaterThan(
    byteLength,
  );
  expect(await (await study.fetch('/readyz')).json()).toEqual({ status: 'ready' });
});

test('the log is JSON, and holds neither tokens nor report text, even of a failure', async () => {
  const study = await Study.of(bagsNamed('a'));
  const writer = await withToken(study, 'WRITER');
  const { url, child, ended } = await serve(study, '--log-level', 'info');
  const post = (body) =>
    fetch(`${url}/graphql`, {
      method: 'POST',
      body,
      headers: { ...bearer(writer).headers, 'content-type': 'application/json' },
    }).then((response) => response.text());
  await study.catalog.write((db) => db.$executeRawUnsafe('ALTER TABLE "TextAnnotation" RENAME TO "Away"'));
  expect(
    await post(
      JSON.stringify({
        query: 'mutation { setText(dataset: "d", level: SLIDE, name: "a", text: "a confidential melanoma") }',
      }),
    ),
  ).toContain('INTERNAL');
  await post('{"query": "a confidential melanoma');
  await fetch(
    `${url}/graphql?query={searchTexts(query:"confidential"){totalCount}}&token=${writer.token}`,
    bearer(writer),
  );
  await fetch(`${url}/${writer.token}`);
  child.kill('SIGTERM');
  const { stderr, stdout } = await ended;
  const lines = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ level: 'error', field: 'setText' }));
  expect(lines).toContainEqual(
    expect.objectContaining({ route: '/graphql', status: 200, actor: `token ${writer.tokenId}` }),
  );
  expect(stderr + stdout).not.toMatch(/confidential|sb_/);
});
