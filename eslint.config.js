import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const folders = (...names) => ({
  regex: `^(\\.\\./)+(${names.join('|')})/`,
  message: 'Imports point one way: main, renderer → runtime → api → document → blocks → engine, numerics.',
});
const platform = {
  regex: '^(node:|electron$|react|rete)',
  message: 'blocks, engine and numerics run anywhere; ask the host for what needs a platform.',
};
const noNode = { regex: '^(node:|electron$)', message: 'The page has no Node.' };
const families =
  'data|signal|subspace|model|closed-loop|noisy-input|frequency|recursive|control|fault|nonlinear|kalman|script|study|subsystem|export|check|automatic|analysis|modal|jobs|noisy-input';
const familyInternals = {
  regex: `^(\\.\\./)+(${families})/(?!index\\.ts$)`,
  message: 'Reach another family through its index.ts.',
};
const forbid = (files, ...patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });

export default defineConfig(
  { ignores: ['dist', 'out', 'release', '**/generated'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['{numerics,engine,blocks,document,api,runtime,figures,main,renderer,bench,scripts}/**/*.{ts,tsx}'],
    ignores: ['numerics/kernels/assembly/**'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } },
  },
  {
    files: ['renderer/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  {
    files: ['{numerics,engine,blocks,document,api,runtime,figures}/**/*.ts'],
    rules: {
      'no-restricted-globals': ['error', 'window', 'document', 'process', 'Buffer', 'fetch', 'console', 'self'],
    },
  },
  forbid(['numerics/**'], platform, folders('engine', 'blocks', 'main', 'renderer')),
  forbid(['engine/**'], platform, folders('numerics', 'blocks', 'main', 'renderer')),
  forbid(['blocks/**'], platform, folders('document', 'api', 'runtime', 'main', 'renderer'), familyInternals),
  forbid(['document/**'], platform, folders('api', 'runtime', 'main', 'renderer')),
  forbid(['api/**'], platform, folders('runtime', 'main', 'renderer')),
  forbid(['runtime/**'], platform, folders('main', 'renderer')),
  forbid(['figures/**'], platform, folders('blocks', 'main', 'renderer')),
  forbid(['main/**'], folders('renderer')),
  forbid(['renderer/**'], folders('main'), noNode),
  forbid(['renderer/platform/**'], { ...folders('main'), allowTypeImports: true }, noNode),
);
