/* GraphiQL stays at version 4. The editor of later ones writes inline styles, which the page's policy forbids. */
import { Kbd, Paper } from '@mantine/core';
import { GraphiQL, type GraphiQLProps } from 'graphiql';
import { useMemo, type KeyboardEvent } from 'react';
import { useGraphql } from '../api/cache';
import { graphql } from '../api/graphql';
import { send } from '../api/http';
import { useDataset } from '../dataset';
import { ViewHeading } from '../ui/panel';
import { Loaded } from '../ui/states';
import { examplesFor } from './examples';

const A_REPORT = graphql(`
  query AReport($dataset: String!) {
    texts(where: { dataset: $dataset }, first: 1) {
      nodes {
        text
      }
    }
  }
`);

const fetcher: GraphiQLProps['fetcher'] = async ({ operationName, ...rest }) => {
  // For a moment after a change of tab, GraphiQL still gives the name of the operation before.
  const isInQuery = new RegExp(`\\b(query|mutation)\\s+${operationName}\\b`).test(rest.query);
  const body = isInQuery ? { ...rest, operationName } : rest;
  return (await send('/graphql', { body })).json() as Promise<object>;
};

/** Queries name patients, so they last only as long as the tab. Each dataset has its own. */
function storageFor(dataset: string): GraphiQLProps['storage'] {
  const prefix = `${JSON.stringify(dataset)}:`;
  const keys = () => Object.keys(sessionStorage).filter((key) => key.startsWith(prefix));
  return {
    getItem: (key) => sessionStorage.getItem(prefix + key),
    setItem: (key, value) => sessionStorage.setItem(prefix + key, value),
    removeItem: (key) => sessionStorage.removeItem(prefix + key),
    clear: () => keys().forEach((key) => sessionStorage.removeItem(key)),
    get length() {
      return keys().length;
    },
  };
}

/** Tab indents in an editor, so the keyboard needs another way out. */
function leaveEditor(event: KeyboardEvent<HTMLElement>) {
  const { key, target, currentTarget } = event;
  const editor =
    key === 'Escape' &&
    !document.querySelector('.CodeMirror-hints') &&
    target instanceof HTMLTextAreaElement &&
    target.closest('.CodeMirror');
  if (!editor) return;
  // The editor would take the focus back.
  event.stopPropagation();
  const buttons = [...currentTarget.querySelectorAll('button')];
  const next = buttons.find(
    (button) => editor.compareDocumentPosition(button) === Node.DOCUMENT_POSITION_FOLLOWING,
  );
  (next ?? buttons[0])?.focus();
}

export default function QueryView() {
  const dataset = useDataset();
  const storage = useMemo(() => storageFor(dataset.name), [dataset.name]);
  const report = useGraphql(A_REPORT, { dataset: dataset.name });
  return (
    <>
      <ViewHeading
        title="Query"
        note={
          <>
            Each tab is an example. <Kbd size="xs">Ctrl+Enter</Kbd> runs it, <Kbd size="xs">Ctrl+Space</Kbd>{' '}
            completes, and <Kbd size="xs">Esc</Kbd> leaves the editor.
          </>
        }
      />
      <Loaded query={report}>
        {({ texts }) => (
          <Paper className="editor" withBorder onKeyDownCapture={leaveEditor}>
            <GraphiQL
              fetcher={fetcher}
              storage={storage}
              defaultTabs={examplesFor(dataset, texts.nodes[0]?.text)}
              defaultEditorToolsVisibility={false}
              isHeadersEditorEnabled={false}
              showPersistHeadersSettings={false}
              forcedTheme="system"
            />
          </Paper>
        )}
      </Loaded>
    </>
  );
}
