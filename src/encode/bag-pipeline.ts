/* Embeds slides or patients one after another. */
import { BagReader } from '../bags/bag-reader.js';
import type { Member } from '../catalog/members.js';
import { sharedGeometry } from '../layouts/geometry.js';
import type { Settings } from '../settings.js';
import { embedBags, type Bags } from './embed-bags.js';
import type { Inference } from './inference.js';
import { discard, type Draft, type Results } from './results.js';
import type { Encoder } from './spec.js';

export type Work = Bags & { owner: Member; key: string };

export async function embedEach(
  settings: Settings,
  encoder: Encoder,
  inference: Inference | undefined,
  work: Work[],
  results: Results,
  advance: (count: number) => void,
): Promise<void> {
  const reader = new BagReader(settings);
  try {
    for (const item of work) {
      const { owner, name, key, bags } = item;
      let draft: Draft | undefined;
      try {
        const { values, device } = await embedBags(reader, encoder, inference, item);
        (draft = await results.draft()).file.put('features', values, [values.length]);
        results.succeed(draft, {
          owner: { level: owner.level, name },
          tensors: { features: { dtype: 'float32', shape: [values.length] } },
          geometry: { ...sharedGeometry(bags.map(({ geometry }) => geometry)), coordinateUnit: undefined },
          provenance: { key, device, from: bags.map((bag) => bag.name) },
        });
      } catch (error) {
        discard(draft);
        results.log.fail(name, error);
      }
      advance(1);
      await results.log.store();
    }
  } finally {
    await reader.close();
  }
}
