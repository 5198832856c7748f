import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import tseslint from 'typescript-eslint';

/** A layer may import only from those before it. */
const LAYERS = [
  'formats',
  'layouts',
  'slides',
  'bags',
  'splits',
  'catalog',
  'ingest',
  'health',
  'experiments',
  'encode',
  'tiling',
  'cases',
  'predict',
  'access',
  'jobs',
  'service',
  'graphql',
  'http',
  'cli',
];
const DATABASE_PACKAGES = ['@prisma/*', 'libsql', 'pg', '**/generated/*'];

const layerRules = LAYERS.map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          ...LAYERS.slice(index + 1).map((later) => ({
            regex: `^(\\.\\./)+${later}/`,
            message: `${layer} comes before ${later}.`,
          })),
          ...(layer === 'catalog'
            ? []
            : [{ group: DATABASE_PACKAGES, message: 'Only the catalog uses the database.' }]),
        ],
      },
    ],
  },
}));

export default tseslint.config(
  { ignores: ['dist', 'src/catalog/generated', 'console/generated', '.venv', '.bench'] },
  js.configs.recommended,
  {
    languageOptions: {
      globals: { console: 'readonly', process: 'readonly', URL: 'readonly', fetch: 'readonly' },
    },
    rules: { 'no-control-regex': 'off' },
  },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  {
    files: ['console/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked, reactHooks.configs.flat.recommended],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(\\.\\./)+src/', message: 'The console uses only the public API.' }] },
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector: ':matches(Identifier, JSXIdentifier)[name=/innerHTML|outerHTML|insertAdjacentHTML/i]',
          message: 'Names and reports are shown as text.',
        },
      ],
    },
  },
  ...layerRules,
);
