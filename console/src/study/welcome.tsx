import { Code, Paper, Stack, Text, Title } from '@mantine/core';

export function Welcome() {
  return (
    <Paper withBorder p="lg" maw={620} mx="auto" mt="10vh">
      <Stack gap="sm">
        <Title order={1}>There is no study here yet</Title>
        <Text>On the server, import a folder of features or slides. The files stay where they are.</Text>
        <Code block>slidebag import /path/to/features --dataset lung</Code>
        <Text>Then join a label sheet to it.</Text>
        <Code block>slidebag import labels.csv --dataset lung</Code>
        <Text c="dimmed">
          Use the same <Code>SLIDEBAG_HOME</Code> as the server. The study appears here by itself. If there is
          one already, your token may be limited to other datasets.
        </Text>
      </Stack>
    </Paper>
  );
}
