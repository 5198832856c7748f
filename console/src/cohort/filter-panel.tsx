import { Button, Select, Stack } from '@mantine/core';
import { attributeNames, namesOf, useDataset } from '../dataset';
import { change, useRoute } from '../route';
import { Choice } from '../ui/choice';
import { Panel } from '../ui/panel';
import { ClassFacet } from './class-facet';
import { Facet } from './facet';
import { filterParams } from './filter';
import { ParamInput } from './param-input';

export function FilterPanel({ facets, mayCount }: { facets: string[]; mayCount: boolean }) {
  const { params } = useRoute();
  const dataset = useDataset();
  const others = attributeNames(dataset).filter((name) => !facets.includes(name));
  const choice = (param: string, label: string, options: string[]) =>
    (options.length > 0 || params.has(param)) && (
      <Choice
        label={label}
        none="–"
        options={options}
        value={params.get(param)}
        onChoose={(value) => change({ [param]: value })}
      />
    );
  const clear = () => change(Object.fromEntries(filterParams(params).map((param) => [param, null])));
  return (
    <Panel
      title="Filter"
      controls={
        <Button size="compact-xs" variant="subtle" onClick={clear}>
          Clear
        </Button>
      }
    >
      <Stack gap={8}>
        <ParamInput param="text" label="Report has the words" type="search" />
        <ParamInput param="named" label="Name contains" type="search" />
        {facets.map((name) => (
          <Facet key={name} name={name} mayCount={mayCount} />
        ))}
        <ClassFacet mayCount={mayCount} />
        {others.length > 0 && (
          <Select
            key={facets.length}
            size="xs"
            aria-label="Add an attribute"
            placeholder="Add an attribute"
            searchable
            limit={100}
            data={others}
            value={null}
            onChange={(name) => name && change({ show: [...params.getAll('show'), name] })}
          />
        )}
        {choice('has', 'Has a ready bag in', namesOf(dataset.featureSets))}
        {choice('lacks', 'Has no ready bag in', namesOf(dataset.featureSets))}
        {choice('cohort', 'Is in the saved cohort', namesOf(dataset.cohorts))}
      </Stack>
    </Panel>
  );
}
