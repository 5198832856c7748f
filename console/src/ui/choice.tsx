import { NativeSelect, type NativeSelectProps } from '@mantine/core';

interface Props extends Omit<NativeSelectProps, 'value' | 'onChange' | 'data'> {
  options: (string | { value: string; label: string })[];
  value: string | null | undefined;
  onChoose: (value: string | null) => void;
  /** The label of choosing nothing, where that is allowed. */
  none?: string;
}

/** A value that is not on offer, as from an old address, is still shown, because it still applies. */
export function Choice({ options, value, onChoose, none, ...rest }: Props) {
  const offered = options.map((option) =>
    typeof option === 'string' ? { value: option, label: option } : option,
  );
  const data = [
    ...(none === undefined ? [] : [{ value: '', label: none }]),
    ...offered,
    ...(value && !offered.some((option) => option.value === value) ? [{ value, label: value }] : []),
  ];
  return (
    <NativeSelect
      data={data}
      value={value ?? ''}
      onChange={({ target }) => onChoose(target.value || null)}
      {...rest}
    />
  );
}
