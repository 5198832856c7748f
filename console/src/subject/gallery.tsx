import { useState } from 'react';
import { whole } from '../format';
import { Choice } from '../ui/choice';
import { Pager } from '../ui/pager';
import { Panel } from '../ui/panel';
import { Picture } from '../ui/picture';
import type { Case } from './case';

const PAGE_SIZE = 24;

export function GalleryPanel({ sets }: { sets: Case['slidePatches']['nodes'] }) {
  const [{ chosen, page }, setPlace] = useState<{ chosen?: string | null; page: number }>({ page: 0 });
  const { id, name, count } = sets.find((set) => set.id === chosen) ?? sets[0]!;
  const start = page * PAGE_SIZE;
  const indexes = Array.from({ length: Math.min(PAGE_SIZE, count - start) }, (_, offset) => start + offset);
  const options = sets.map((set) => ({ value: set.id, label: `${set.name} in ${set.patchSet.name}` }));
  return (
    <Panel
      title="Patches"
      note={whole(count)}
      controls={
        <Choice
          aria-label="Patches of"
          maw={300}
          options={options}
          value={id}
          onChoose={(next) => setPlace({ chosen: next, page: 0 })}
        />
      }
    >
      <div className="gallery">
        {indexes.map((index) => (
          <figure key={index}>
            <div className="tile">
              <Picture path={`/v1/patches/${id}/${index}`} alt={`Patch ${index} of ${name}`} />
            </div>
            <figcaption>{index}</figcaption>
          </figure>
        ))}
      </div>
      <Pager page={page} size={PAGE_SIZE} total={count} onPage={(next) => setPlace({ chosen, page: next })} />
    </Panel>
  );
}
