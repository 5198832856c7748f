// Starts the service through the package's entry point, uses its threads and a model, and prints what it saw.
import { once } from 'node:events';
import { connect } from 'node:net';
import { serve } from 'slidebag';
import sharp from 'sharp';

async function statusOf(url, options) {
  const response = await fetch(url, options);
  await response.arrayBuffer();
  return response.status;
}

async function use({ url, close }) {
  const query = '{ bags(where: { status: READY }) { nodes { name dataset { name } url } } }';
  const headers = { 'content-type': 'application/json' };
  const answer = await fetch(`${url}/graphql`, { method: 'POST', headers, body: JSON.stringify({ query }) });
  const bags = [];
  for (const bag of (await answer.json()).data.bags.nodes)
    bags.push({ name: bag.name, dataset: bag.dataset.name, status: await statusOf(url + bag.url) });
  bags.sort((a, b) => a.name.localeCompare(b.name));

  const image = sharp({ create: { width: 8, height: 8, channels: 3, background: 'pink' } });
  const request = { method: 'POST', body: await image.png().toBuffer() };
  const embedding = await statusOf(`${url}/v1/encoders/colour-texture-baseline/embed`, request);

  await Promise.all([close(), close()]);
  const [error] = await once(connect(new URL(url).port, '127.0.0.1'), 'error');
  return { bags, embedding, afterClose: error.code };
}

const seen = await serve(JSON.parse(process.argv[2])).then(use, ({ code, message }) => ({ code, message }));
console.log(JSON.stringify(seen));
