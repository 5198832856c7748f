import { Button, Group, Modal, Stack, Text, TextInput } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { useMutation } from '@tanstack/react-query';
import { useState } from 'react';
import { refresh } from '../api/cache';
import { graphql } from '../api/graphql';
import { request } from '../api/http';
import { namesOf, NEEDS_WRITER, useDataset } from '../dataset';
import { words } from '../format';
import { Failure } from '../ui/states';
import type { Selection } from './filter';

const SAVE = graphql(`
  mutation SaveCohort(
    $dataset: String!
    $name: String!
    $patients: PatientFilter
    $specimens: SpecimenFilter
    $slides: SlideFilter
  ) {
    saveCohort(dataset: $dataset, name: $name, patients: $patients, specimens: $specimens, slides: $slides) {
      name
    }
  }
`);

function SaveForm({ level, filter, onClose }: Selection & { onClose: () => void }) {
  const dataset = useDataset();
  const [typed, setTyped] = useState('');
  const name = typed.trim();
  const save = useMutation({
    mutationFn: () => request(SAVE, { dataset: dataset.name, name, [`${words(level)}s`]: filter }),
    onSuccess: () => void refresh(),
  });
  const isTaken = namesOf(dataset.cohorts).includes(name);
  if (save.isSuccess)
    return (
      <Stack gap="sm" align="flex-start">
        <Text role="status">
          Saved as “{save.data.saveCohort.name}”. Filters, splits and jobs can now name it.
        </Text>
        <Button autoFocus onClick={onClose}>
          Done
        </Button>
      </Stack>
    );
  return (
    <Stack
      component="form"
      gap="sm"
      onSubmit={(event) => {
        event.preventDefault();
        save.mutate();
      }}
    >
      <TextInput
        label="Name"
        description="The filter is saved, so its members follow the data."
        data-autofocus
        autoComplete="off"
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
      />
      {isTaken && <Text role="status">A cohort has this name already. Its filter would be replaced.</Text>}
      <Failure error={save.error} />
      <Group justify="flex-end" gap="xs">
        <Button onClick={onClose}>Cancel</Button>
        <Button type="submit" variant="filled" disabled={name === ''} loading={save.isPending}>
          {isTaken ? 'Replace' : 'Save'}
        </Button>
      </Group>
    </Stack>
  );
}

export function SaveButton(selection: Selection) {
  const { mayWrite } = useDataset();
  const [opened, { open, close }] = useDisclosure();
  return (
    <>
      <Button disabled={!mayWrite} title={mayWrite ? undefined : NEEDS_WRITER} onClick={open}>
        Save…
      </Button>
      <Modal title={`Save as a cohort of ${words(selection.level)}s`} opened={opened} onClose={close}>
        <SaveForm {...selection} onClose={close} />
      </Modal>
    </>
  );
}
