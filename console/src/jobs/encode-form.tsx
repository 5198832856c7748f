import { Button, Checkbox, Code, Stack, Text, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useState } from 'react';
import { refresh, useGraphql } from '../api/cache';
import { graphql, type ResultOf } from '../api/graphql';
import { request } from '../api/http';
import { namesOf, NEEDS_WRITER, patchFeatureSets, useDataset } from '../dataset';
import { change } from '../route';
import { Choice } from '../ui/choice';
import { Panel } from '../ui/panel';
import { Failure, Loaded } from '../ui/states';

const ENCODERS = graphql(`
  query Encoders {
    encoders(first: 10000) {
      nodes {
        name
        level
        description
      }
    }
  }
`);

const ENCODE_PATCHES = graphql(`
  mutation EncodePatches(
    $dataset: String!
    $encoder: String!
    $patchSet: String
    $cohort: String
    $device: String
    $force: Boolean
  ) {
    job: encodePatches(
      dataset: $dataset
      encoder: $encoder
      patchSet: $patchSet
      cohort: $cohort
      device: $device
      force: $force
      wait: false
    ) {
      id
    }
  }
`);

const ENCODE_SLIDES = graphql(`
  mutation EncodeSlides(
    $dataset: String!
    $encoder: String!
    $featureSet: String
    $cohort: String
    $device: String
    $force: Boolean
  ) {
    job: encodeSlides(
      dataset: $dataset
      encoder: $encoder
      featureSet: $featureSet
      cohort: $cohort
      device: $device
      force: $force
      wait: false
    ) {
      id
    }
  }
`);

const ENCODE_PATIENTS = graphql(`
  mutation EncodePatients(
    $dataset: String!
    $encoder: String!
    $featureSet: String
    $cohort: String
    $device: String
    $force: Boolean
  ) {
    job: encodePatients(
      dataset: $dataset
      encoder: $encoder
      featureSet: $featureSet
      cohort: $cohort
      device: $device
      force: $force
      wait: false
    ) {
      id
    }
  }
`);

type Encoder = ResultOf<typeof ENCODERS>['encoders']['nodes'][number];

const RESULTS: { value: string; label: string; encoders: Encoder['level'][] }[] = [
  { value: 'patches', label: 'Patch features', encoders: ['PATCH'] },
  { value: 'slides', label: 'Slide embeddings', encoders: ['SLIDE', 'POOLING', 'PATIENT'] },
  { value: 'patients', label: 'Patient embeddings', encoders: ['PATIENT', 'POOLING'] },
];

function Form({ all }: { all: Encoder[] }) {
  const dataset = useDataset();
  const [chosen, setChosen] = useState<Record<string, string | null>>({});
  const [force, setForce] = useState(false);
  const choose = (key: string) => (value: string | null) => setChosen({ ...chosen, [key]: value });

  const result =
    RESULTS.find(({ value }) => value === chosen.result) ??
    RESULTS[dataset.patchSets.nodes.length > 0 ? 0 : 1]!;
  const encoders = result.encoders.flatMap((level) => all.filter((each) => each.level === level));
  const named = (wanted?: string | null) => encoders.find(({ name }) => name === wanted);
  const encoder = named(chosen.encoder) ?? named('mean') ?? encoders[0];
  const inputs = result.value === 'patches' ? namesOf(dataset.patchSets) : patchFeatureSets(dataset);
  const input = inputs.find((name) => name === chosen.input) ?? inputs[0];

  const start = useMutation({
    mutationFn() {
      const shared = {
        dataset: dataset.name,
        encoder: encoder!.name,
        cohort: chosen.cohort,
        device: chosen.device?.trim() || null,
        force,
      };
      if (result.value === 'patches') return request(ENCODE_PATCHES, { ...shared, patchSet: input });
      return request(result.value === 'slides' ? ENCODE_SLIDES : ENCODE_PATIENTS, {
        ...shared,
        featureSet: input,
      });
    },
    onSuccess({ job }) {
      change({ job: job.id });
      void refresh();
    },
  });

  return (
    <Stack
      component="form"
      gap={8}
      onSubmit={(event) => {
        event.preventDefault();
        if (!start.isPending) start.mutate();
      }}
    >
      <Choice
        label="Make"
        options={RESULTS.map(({ value, label }) => ({ value, label }))}
        value={result.value}
        onChoose={choose('result')}
      />
      {input === undefined ? (
        <Text c="dimmed">
          {result.value === 'patches' ? (
            <>
              There are no patches. Import some, or cut slides with <Code>slidebag tile</Code>.
            </>
          ) : (
            'There are no patch features. Import or make them first.'
          )}
        </Text>
      ) : (
        <Choice label="From" options={inputs} value={input} onChoose={choose('input')} />
      )}
      <Choice
        label="Encoder"
        description={encoder?.description}
        inputWrapperOrder={['label', 'input', 'description']}
        options={encoders.map(({ name }) => name)}
        value={encoder?.name}
        onChoose={choose('encoder')}
      />
      <Choice
        label="For"
        none="The whole dataset"
        options={namesOf(dataset.cohorts)}
        value={chosen.cohort}
        onChoose={choose('cohort')}
      />
      <TextInput
        label="Device"
        placeholder="auto, cpu or cuda:0"
        value={chosen.device ?? ''}
        onChange={({ target }) => choose('device')(target.value)}
      />
      <Checkbox
        my={4}
        label="Replace earlier results"
        checked={force}
        onChange={({ target }) => setForce(target.checked)}
      />
      <Failure error={start.error} />
      <Button type="submit" variant="filled" disabled={!dataset.mayWrite || !encoder || input === undefined}>
        Start
      </Button>
      {!dataset.mayWrite && <Text c="dimmed">{NEEDS_WRITER}</Text>}
    </Stack>
  );
}

export function EncodePanel() {
  const query = useGraphql(ENCODERS, {});
  return (
    <Panel title="Encode">
      <Loaded query={query}>{({ encoders }) => <Form all={encoders.nodes} />}</Loaded>
    </Panel>
  );
}
