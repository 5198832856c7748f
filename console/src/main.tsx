import { MantineProvider } from '@mantine/core';
import { QueryClientProvider } from '@tanstack/react-query';
import { setNonce } from 'get-nonce';
import { createRoot } from 'react-dom/client';
import { cache } from './api/cache';
import { App } from './app';
import { colours, theme } from './theme';

const nonce = document.querySelector<HTMLElement>('link[nonce]')?.nonce ?? '';
// For the style element that keeps the page still behind a dialog.
setNonce(nonce);

createRoot(document.getElementById('root')!).render(
  <MantineProvider
    theme={theme}
    cssVariablesResolver={colours}
    defaultColorScheme="auto"
    getStyleNonce={() => nonce}
  >
    <QueryClientProvider client={cache}>
      <App />
    </QueryClientProvider>
  </MantineProvider>,
);
