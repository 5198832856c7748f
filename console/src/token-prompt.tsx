import { Button, Code, Paper, PasswordInput, Stack, Text, Title } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useState } from 'react';
import { cache } from './api/cache';
import { graphql } from './api/graphql';
import { request } from './api/http';
import { keepToken } from './api/token';

const PING = graphql(`
  query Ping {
    __typename
  }
`);

async function signIn(token: string) {
  // A header cannot hold anything else.
  if (!/^[!-~]+$/.test(token))
    throw new Error('That is not a token. Paste it whole, with nothing around it.');
  await request(PING, {}, { token });
  cache.clear();
  keepToken(token);
}

/** The server goes on to say how a program sends a token. */
const causeIn = (message?: string) => message?.split(' Send "Authorization')[0];

export function TokenPrompt({ refusal }: { refusal?: string }) {
  const [token, setToken] = useState('');
  const attempt = useMutation({ mutationFn: signIn });
  return (
    <main>
      <Paper
        component="form"
        withBorder
        p="lg"
        maw={440}
        mx="auto"
        mt="15vh"
        onSubmit={(event) => {
          event.preventDefault();
          attempt.mutate(token.trim());
        }}
      >
        <Stack gap="sm">
          <Title order={1}>This server needs a token</Title>
          <PasswordInput
            label="Token"
            description="It is kept in this tab only, until you close it or sign out."
            autoFocus
            autoComplete="off"
            value={token}
            onChange={({ target }) => setToken(target.value)}
            error={causeIn(attempt.error?.message ?? refusal)}
            errorProps={{ role: 'alert' }}
          />
          <Button type="submit" variant="filled" loading={attempt.isPending}>
            Sign in
          </Button>
          <Text c="dimmed">
            Whoever runs the server can make one with <Code>slidebag token create --role reader</Code>
          </Text>
        </Stack>
      </Paper>
    </main>
  );
}
