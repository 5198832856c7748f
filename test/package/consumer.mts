/* A program that depends on slidebag. It has to compile strictly, and to end by itself. */
import { serve, type ServeOptions, type Server } from 'slidebag';

export async function useAndClose(paths: string[], home: string, query: string): Promise<unknown> {
  const options: ServeOptions = { paths, home, port: 0, dataset: 'sample' };
  const server: Server = await serve(options);
  try {
    const response = await fetch(`${server.url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query }),
    });
    return await response.json();
  } finally {
    await server.close();
  }
}

// @ts-expect-error The options are typed, so a port is a number.
export const wrong: ServeOptions = { port: '4000' };
