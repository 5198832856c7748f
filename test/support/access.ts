import { getNamedType, isEnumType, isLeafType, isListType, isNonNullType } from 'graphql';
import { createToken } from '../../src/access/tokens.js';

/** The same study, with every request sent under a new token. */
export async function withToken(study, role, options = {}) {
  const { token, id } = await createToken(study.catalog, { role, ...options });
  return Object.assign(sending(study, token), { token, tokenId: id });
}

export function sending(study, token) {
  const fetch = (path, options = {}) =>
    globalThis.fetch(study.server.url + path, {
      ...options,
      headers: { ...options.headers, authorization: `Bearer ${token}` },
    });
  return Object.assign(Object.create(study), { fetch });
}

const SCALARS = { String: '"x"', ID: '"x"', Int: '1', Float: '1', Boolean: 'true', JSON: '{x: 1}' };

function literal(type) {
  if (isNonNullType(type)) return literal(type.ofType);
  if (isListType(type)) return `[${literal(type.ofType)}]`;
  if (isEnumType(type)) return type.getValues().at(-1).name;
  return SCALARS[type.name] ?? `{${argumentsFor(Object.values(type.getFields()), {})}}`;
}

/** Those that are required, and those in `given`. */
const argumentsFor = (inputs, given) =>
  inputs
    .filter(
      ({ name, type, defaultValue }) => name in given || (isNonNullType(type) && defaultValue === undefined),
    )
    .map(({ name, type }) => `${name}: ${given[name] ?? literal(type)}`)
    .join(', ');

/** A call of the field that selects everything to some depth, but for the names in `without`. */
export function callOf(field, given = {}, depth = 0, without = []) {
  const [type, args] = [getNamedType(field.type), argumentsFor(field.args, given)];
  const head = args ? `${field.name}(${args})` : field.name;
  if (isLeafType(type)) return head;
  const inner = Object.values(type.getFields()).filter(
    (each) =>
      !without.includes(each.name) &&
      !argumentsFor(each.args, {}) &&
      (isLeafType(getNamedType(each.type)) ? depth >= 0 : depth > 0 || each.name === 'nodes'),
  );
  return `${head} { __typename ${inner.map((each) => callOf(each, {}, each.name === 'nodes' ? depth : depth - 1, without)).join(' ')} }`;
}
