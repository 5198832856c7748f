import { createTheme, type CSSVariablesResolver } from '@mantine/core';

const SMALL = { defaultProps: { size: 'xs' } };
const STILL = { transitionProps: { duration: 0 } };

export const theme = createTheme({
  primaryColor: 'steel',
  primaryShade: { light: 7, dark: 6 },
  colors: {
    steel: [
      '#eef5fa',
      '#dce9f3',
      '#b7d2e6',
      '#8fb9d9',
      '#6da4ce',
      '#4f90c2',
      '#3a7db0',
      '#2f6f9f',
      '#275d86',
      '#1e4a6c',
    ],
  },
  defaultRadius: 'sm',
  fontWeights: { medium: '500' },
  fontFamily: 'system-ui, sans-serif',
  fontSizes: { xs: '0.8125rem', sm: '0.8125rem', md: '0.8125rem' },
  headings: { fontWeight: '600', sizes: { h1: { fontSize: '1.125rem' }, h2: { fontSize: '0.875rem' } } },
  respectReducedMotion: true,
  components: {
    Autocomplete: SMALL,
    Button: { defaultProps: { size: 'xs', variant: 'default', fw: 400 } },
    Checkbox: SMALL,
    Menu: { defaultProps: { ...STILL, position: 'bottom-end', shadow: 'sm' } },
    Modal: { defaultProps: { ...STILL, closeButtonProps: { 'aria-label': 'Close' } } },
    NativeSelect: SMALL,
    PasswordInput: SMALL,
    SegmentedControl: SMALL,
    Table: { defaultProps: { verticalSpacing: 4, horizontalSpacing: 'xs', tabularNums: true } },
    TextInput: SMALL,
  },
});

/** The library's own grey for notes and red for errors are too faint to read on white. */
export const colours: CSSVariablesResolver = () => ({
  variables: {},
  light: { '--mantine-color-dimmed': '#646c75', '--mantine-color-error': '#c22f2f' },
  dark: { '--mantine-color-dimmed': '#a0a5ab' },
});
