import { TextInput, type TextInputProps } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import { useState } from 'react';
import { change, useRoute } from '../route';

/** A text box for one key of the address, which follows when typing pauses. */
export function ParamInput({ param, ...rest }: TextInputProps & { param: string }) {
  const applied = useRoute().params.get(param) ?? '';
  const [draft, setDraft] = useState<string>();
  const apply = useDebouncedCallback((text: string) => {
    // One step of the browser's history for each box, not for each pause.
    change({ [param]: text || null }, { replace: applied !== '' && text !== '' });
    setDraft(undefined);
  }, 300);
  return (
    <TextInput
      {...rest}
      autoComplete="off"
      value={draft ?? applied}
      onChange={({ target }) => {
        setDraft(target.value);
        apply(target.value);
      }}
      onBlur={() => apply.flush()}
      onKeyDown={({ key }) => key === 'Enter' && apply.flush()}
    />
  );
}
