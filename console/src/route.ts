/* The view and its state are in the hash, as #/view?dataset=NAME, so names reach no server's log. */
import { useMemo, useSyncExternalStore } from 'react';

export type Params = Record<string, string | string[] | null | undefined>;

function subscribe(listener: () => void) {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}

function parse(hash: string) {
  const [, view, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash)!;
  return { view: view || 'study', params: new URLSearchParams(query) };
}

function withChanges(params: URLSearchParams, changes: Params): string {
  for (const [key, value] of Object.entries(changes)) {
    params.delete(key);
    for (const each of [value ?? []].flat()) params.append(key, each);
  }
  return params.toString();
}

export function useRoute() {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  return useMemo(() => parse(hash), [hash]);
}

export const hrefTo = (view: string, params: Params) =>
  `#/${view}?${withChanges(new URLSearchParams(), params)}`;

export function goTo(href: string) {
  location.hash = href;
}

/** Changes some of the view's state. Null removes a key. */
export function change(changes: Params, { replace = false } = {}) {
  const { view, params } = parse(location.hash);
  const href = `#/${view}?${withChanges(params, changes)}`;
  if (replace) location.replace(href);
  else goTo(href);
  // The browser's own event comes later, and until then a control would show its old value.
  dispatchEvent(new Event('hashchange'));
}
