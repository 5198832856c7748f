import { Combobox, Kbd, Text, TextInput, useCombobox } from '@mantine/core';
import { useDebouncedValue, useHotkeys } from '@mantine/hooks';
import { useEffect, useRef, useState } from 'react';
import { useGraphql } from './api/cache';
import { graphql } from './api/graphql';
import { goTo, hrefTo } from './route';

const FIND = graphql(`
  query Find($dataset: String!, $part: String!) {
    patients(first: 6, where: { dataset: $dataset, nameContains: $part, placeholder: false }) {
      nodes {
        name
      }
    }
    slides(first: 6, where: { dataset: $dataset, nameContains: $part }) {
      nodes {
        name
      }
    }
  }
`);

export function Finder({ dataset }: { dataset: string }) {
  const [typed, setTyped] = useState('');
  const [part] = useDebouncedValue(typed.trim(), 200);
  const { data, error } = useGraphql(FIND, { dataset, part }, { enabled: part !== '' });
  const box = useCombobox();
  const { selectFirstOption } = box;
  const input = useRef<HTMLInputElement>(null);
  useHotkeys([['/', () => input.current?.focus()]]);
  const found = part === typed.trim() ? data : undefined;
  useEffect(() => void selectFirstOption(), [found, selectFirstOption]);
  const matches = found && [
    ...found.patients.nodes.map(({ name }) => ({ view: 'patient', name })),
    ...found.slides.nodes.map(({ name }) => ({ view: 'slide', name })),
  ];

  return (
    <Combobox
      store={box}
      size="xs"
      width={320}
      position="bottom-end"
      shadow="sm"
      onOptionSubmit={(href) => {
        setTyped('');
        box.closeDropdown();
        goTo(href);
      }}
    >
      <Combobox.Target withExpandedAttribute>
        <TextInput
          ref={input}
          w={220}
          aria-label="Find a patient or slide"
          placeholder="Find a patient or slide"
          rightSection={<Kbd size="xs">/</Kbd>}
          value={typed}
          onChange={({ target }) => {
            setTyped(target.value);
            box.openDropdown();
          }}
          onBlur={() => box.closeDropdown()}
        />
      </Combobox.Target>
      <Combobox.Dropdown hidden={typed.trim() === ''}>
        <Combobox.Options>
          {matches?.map(({ view, name }) => (
            <Combobox.Option key={`${view} ${name}`} value={hrefTo(view, { dataset, name })}>
              {name}{' '}
              <Text span c="inherit" opacity={0.7}>
                {view}
              </Text>
            </Combobox.Option>
          ))}
          {!matches?.length && (
            <Combobox.Empty>
              {error?.message ?? (matches ? 'No name has that in it.' : 'Searching…')}
            </Combobox.Empty>
          )}
        </Combobox.Options>
      </Combobox.Dropdown>
    </Combobox>
  );
}
