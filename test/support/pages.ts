import { readdirSync } from 'node:fs';
import { inProject } from './files.js';

const inDocs = readdirSync(inProject('docs'), { recursive: true }).map((name) => `docs/${name}`);

/** Every page of the manual, as a path from the project's root. */
export const PAGES = ['README.md', 'CONTRIBUTING.md', 'clients/python/README.md', ...inDocs.sort()].filter(
  (path) => path.endsWith('.md'),
);
