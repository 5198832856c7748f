import type { TadaDocumentNode } from 'gql.tada';
import { print } from 'graphql';
import { currentToken, noteRefusal } from './token';

const TRIES_WHEN_LIMITED = 4;
const LONGEST_WAIT_SECONDS = 30;

export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

interface Answer<Data = unknown> {
  data?: Data;
  error?: { code: string; message: string };
  errors?: { message: string; extensions?: { code?: string } }[];
}

interface Options {
  body?: unknown;
  signal?: AbortSignal;
  /** In place of the one that is kept. */
  token?: string;
}

const answerOf = <Data>(response: Response) => response.json().catch(() => ({})) as Promise<Answer<Data>>;

function errorIn({ error, errors }: Answer, { status }: Response): ApiError {
  if (error) return new ApiError(error.code, error.message);
  if (errors?.[0]) return new ApiError(errors[0].extensions?.code ?? 'INTERNAL', errors[0].message);
  return new ApiError(
    'BAD_ANSWER',
    `The answer, with status ${status}, is not from slidebag. Is a proxy in between?`,
  );
}

/** Every request goes through here: it adds the token, and waits where the server asks for that. */
export async function send(path: string, { body, signal, ...options }: Options = {}): Promise<Response> {
  const token = options.token ?? currentToken();
  const headers = new Headers(token ? { authorization: `Bearer ${token}` } : {});
  if (body) headers.set('content-type', 'application/json');
  const init = { headers, signal, ...(body ? { method: 'POST', body: JSON.stringify(body) } : {}) };
  for (let tries = 1; ; tries++) {
    const response = await fetch(path, init).catch((error: unknown) => {
      if (signal?.aborted) throw error;
      throw new ApiError('UNREACHABLE', 'The server does not answer. Is slidebag serve still running?');
    });
    if (response.status === 401) {
      const error = errorIn(await answerOf(response), response);
      noteRefusal(token, error.message);
      throw error;
    }
    const seconds = Number(response.headers.get('retry-after')) || 1;
    if (response.status !== 429 || tries === TRIES_WHEN_LIMITED || seconds > LONGEST_WAIT_SECONDS)
      return response;
    await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
  }
}

/** An answer with any error fails whole, since a part of it could pass for all. */
export async function request<Data, Variables>(
  operation: TadaDocumentNode<Data, Variables>,
  variables: Variables,
  options?: Omit<Options, 'body'>,
): Promise<Data> {
  const response = await send('/graphql', { ...options, body: { query: print(operation), variables } });
  const answer = await answerOf<Data>(response);
  if (!answer.data || answer.errors) throw errorIn(answer, response);
  return answer.data;
}

export async function fetchBlob(path: string, signal?: AbortSignal): Promise<Blob> {
  const response = await send(path, { signal });
  if (!response.ok) throw errorIn(await answerOf(response), response);
  return response.blob();
}
