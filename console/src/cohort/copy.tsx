import { Button, Code, Modal, Text } from '@mantine/core';
import { useClipboard, useDisclosure } from '@mantine/hooks';
import { useDataset } from '../dataset';
import { asGraphql, asPython } from './code';
import type { Selection } from './filter';

/** The code is shown too, because a page on plain HTTP has no clipboard unless it is on localhost. */
function CopyButton({ language, code }: { language: string; code: string }) {
  const [opened, { open, close }] = useDisclosure();
  const { copy, copied, error } = useClipboard({ timeout: 3_600_000 });
  return (
    <>
      <Button
        onClick={() => {
          copy(code);
          open();
        }}
      >
        Copy as {language}
      </Button>
      <Modal title={`This cohort in ${language}`} size="xl" opened={opened} onClose={close}>
        <Code block tabIndex={0}>
          {code}
        </Code>
        <Text c="dimmed" mt="xs" role="status">
          {error
            ? 'The browser keeps the clipboard from this page. Select the text and copy it.'
            : copied && 'It is on the clipboard.'}
        </Text>
      </Modal>
    </>
  );
}

export function CopyButtons({ level, filter }: Selection) {
  const dataset = useDataset().name;
  return (
    <>
      <CopyButton language="GraphQL" code={asGraphql(dataset, level, filter)} />
      <CopyButton language="Python" code={asPython(dataset, level, filter)} />
    </>
  );
}
