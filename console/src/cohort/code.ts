/* A filter as source code. JSON's strings are valid in GraphQL and in Python. */
import type { Level, SubjectFilter } from '../api/graphql';

interface Language {
  key: (name: string) => string;
  value: (value: unknown, key: string) => string;
  padding: string;
}

const GRAPHQL: Language = {
  key: (name) => name,
  value: (value, key) => (key === 'status' ? String(value) : JSON.stringify(value)),
  padding: ' ',
};

const PYTHON: Language = {
  key: (name) => JSON.stringify(name),
  value: (value) => (value === true ? 'True' : value === false ? 'False' : JSON.stringify(value)),
  padding: '',
};

function literal(value: unknown, language: Language, key = ''): string {
  if (Array.isArray(value)) return `[${value.map((each) => literal(each, language)).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return language.value(value, key);
  const fields = Object.entries(value).map(
    ([name, each]) => `${language.key(name)}: ${literal(each, language, name)}`,
  );
  return `{${language.padding}${fields.join(', ')}${language.padding}}`;
}

export function asGraphql(dataset: string, level: Level, filter: SubjectFilter) {
  const conditions = Object.entries({ dataset, ...filter }).map(
    ([key, value]) => `      ${key}: ${literal(value, GRAPHQL)}`,
  );
  return `{
  ${level.toLowerCase()}s(
    first: 100
    where: {
${conditions.join('\n')}
    }
  ) {
    totalCount
    pageInfo { hasNextPage endCursor }
    nodes { name attributes${level === 'PATIENT' ? '' : ' patient { name attributes }'} }
  }
}
`;
}

/** The token stays out of it: the client reads SLIDEBAG_TOKEN. */
export function asPython(dataset: string, level: Level, filter: SubjectFilter) {
  return `import slidebag

client = slidebag.connect(${JSON.stringify(location.origin)})
where = ${literal(filter, PYTHON)}
cohort = client.cohort(${JSON.stringify(dataset)}, level="${level.toLowerCase()}", where=where)
`;
}
