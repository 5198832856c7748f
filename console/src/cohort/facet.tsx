import { Checkbox, Group, Text, TextInput } from '@mantine/core';
import { useState } from 'react';
import { kindOf, useCounts, type Counts } from '../api/counts';
import { useDataset } from '../dataset';
import { counted, naturalOrder, valueText, whole } from '../format';
import { change, useRoute } from '../route';
import { Loaded } from '../ui/states';
import { filterOf, levelOf } from './filter';
import { ParamInput } from './param-input';

const MOST_VALUES = 10;

const textsOf = ({ nodes }: Counts) => nodes.flatMap(({ value }) => (value === null ? [] : valueText(value)));

export function Value({
  label,
  count,
  checked,
  onToggle,
}: {
  label: string;
  count?: number;
  checked: boolean;
  onToggle: () => void;
}) {
  return (
    <div className="value">
      <Checkbox label={label} checked={checked} onChange={onToggle} />
      <span className="count">{count !== undefined && whole(count)}</span>
    </div>
  );
}

/** Undefined for a value that may lie beyond those that were fetched. */
function countOf({ nodes, totalCount }: Counts, text: string | null) {
  const found = nodes.find(({ value }) => (value === null ? null : valueText(value)) === text);
  return found?.count ?? (nodes.length === totalCount ? 0 : undefined);
}

function Values({ name, all, live }: { name: string; all: Counts; live: Counts }) {
  const chosen = useRoute().params.getAll(`is.${name}`);
  const [sought, setSought] = useState('');
  const isLong = all.totalCount > MOST_VALUES;
  const known = isLong ? [...new Set([...textsOf(live), ...textsOf(all)])] : textsOf(all).sort(naturalOrder);
  const matching = known.filter((text) => text.toLowerCase().includes(sought.toLowerCase()));
  // A rare value may not have been fetched, so it can be typed whole.
  const typed = sought !== '' && all.nodes.length < all.totalCount ? [sought] : [];
  const shown = [...new Set([...matching.slice(0, MOST_VALUES), ...typed, ...chosen])];
  return (
    <>
      {isLong && (
        <TextInput
          aria-label={`Find a value of ${name}`}
          placeholder={`Find among ${counted(all.totalCount, 'value')}`}
          mb={4}
          value={sought}
          onChange={({ target }) => setSought(target.value)}
        />
      )}
      {shown.length === 0 && sought !== '' && <Text c="dimmed">No value has that in it.</Text>}
      {shown.map((text) => (
        <Value
          key={text}
          label={text}
          count={countOf(live, text)}
          checked={chosen.includes(text)}
          onToggle={() =>
            change({
              [`is.${name}`]: chosen.includes(text)
                ? chosen.filter((each) => each !== text)
                : [...chosen, text],
            })
          }
        />
      ))}
    </>
  );
}

function Range({ name, isDate }: { name: string; isDate: boolean }) {
  return (
    <Group gap={6} grow wrap="nowrap" mb={4}>
      <ParamInput
        param={`min.${name}`}
        aria-label={`${name} at least`}
        placeholder="at least"
        type={isDate ? 'date' : 'text'}
      />
      <ParamInput
        param={`max.${name}`}
        aria-label={`${name} at most`}
        placeholder="at most"
        type={isDate ? 'date' : 'text'}
      />
    </Group>
  );
}

/** Each count is what the table would hold with that value as the only condition on this attribute. */
export function Facet({ name, mayCount }: { name: string; mayCount: boolean }) {
  const { params } = useRoute();
  const dataset = useDataset();
  const level = levelOf(params);
  const everyone = useCounts(
    level,
    name,
    { dataset: dataset.name },
    { enabled: mayCount, staleTime: 60_000 },
  );
  const others = useCounts(
    level,
    name,
    { dataset: dataset.name, ...filterOf(dataset, params, name) },
    { enabled: mayCount, keepLast: true },
  );
  const wantsMissing = params.has(`missing.${name}`);

  function controls(all: Counts) {
    const kind = kindOf(all);
    // The controls outlast an error, which they may have caused and can undo. The table shows it.
    const live = others.data?.counts ?? { nodes: [], totalCount: Infinity };
    return (
      <div className="loaded" aria-busy={others.isPlaceholderData || others.isPending}>
        {(kind !== 'category' || params.has(`min.${name}`) || params.has(`max.${name}`)) && (
          <Range name={name} isDate={kind === 'date'} />
        )}
        {(kind === 'category' || params.has(`is.${name}`)) && <Values name={name} all={all} live={live} />}
        {(wantsMissing || !!countOf(all, null)) && (
          <Value
            label="(no value)"
            count={countOf(live, null)}
            checked={wantsMissing}
            onToggle={() => change({ [`missing.${name}`]: wantsMissing ? null : '1' })}
          />
        )}
      </div>
    );
  }

  return (
    <fieldset className="facet">
      <legend>{name}</legend>
      <Loaded query={everyone}>{({ counts }) => controls(counts)}</Loaded>
    </fieldset>
  );
}
