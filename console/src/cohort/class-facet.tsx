import { useDataset } from '../dataset';
import { change, useRoute } from '../route';
import { Value } from './facet';
import { filterOf, levelOf } from './filter';
import { useTotal } from './members';

/** Each count is a query of its own. */
const MOST_COUNTED = 12;

function ClassValue({ name, mayCount }: { name: string; mayCount: boolean }) {
  const { params } = useRoute();
  const dataset = useDataset();
  const alone = new URLSearchParams(params);
  alone.set('outlined', name);
  const total = useTotal(levelOf(params), { dataset: dataset.name, ...filterOf(dataset, alone) }, mayCount);
  const chosen = params.getAll('outlined');
  const isChosen = chosen.includes(name);
  return (
    <Value
      label={name}
      count={total.data?.members.totalCount}
      checked={isChosen}
      onToggle={() =>
        change({ outlined: isChosen ? chosen.filter((each) => each !== name) : [...chosen, name] })
      }
    />
  );
}

/** The classes of annotations. A member matches if any of the chosen ones is drawn on it. */
export function ClassFacet({ mayCount }: { mayCount: boolean }) {
  const known = useDataset().annotations.classes.map(({ name }) => name);
  const names = [...new Set([...known, ...useRoute().params.getAll('outlined')])];
  if (names.length === 0) return null;
  return (
    <fieldset className="facet">
      <legend>Outlined as</legend>
      {names.map((name, index) => (
        <ClassValue key={name} name={name} mayCount={mayCount && index < MOST_COUNTED} />
      ))}
    </fieldset>
  );
}
