import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, posix } from 'node:path';
import ts from 'typescript';
import { root } from './freshness.ts';

const ENTRY = 'runtime/sandbox/script-api.ts';

export const COMPILER_OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ['lib.es2023.d.ts'],
  types: [],
  strict: true,
  allowImportingTsExtensions: true,
};

/** What a script's sandbox has beyond the language itself. */
const GLOBALS = `/** Each call prints one line under the editor. */
declare const console: Record<'log' | 'info' | 'warn' | 'error' | 'debug', (...values: unknown[]) => void>;
`;

/** The declarations of the script API and of all that it refers to, by the paths at which the editor looks for them. */
export function scriptTypings(): Record<string, string> {
  const program = ts.createProgram([join(root, ENTRY)], {
    ...COMPILER_OPTIONS,
    declaration: true,
    emitDeclarationOnly: true,
    // The type check is a step of its own, and would take several times as long.
    noCheck: true,
  });
  const typings: Record<string, string> = {
    'globals.d.ts': GLOBALS,
    'node_modules/hankel/index.d.ts': `export * from './${ENTRY}';\n`,
    'node_modules/ml-matrix/index.d.ts': readFileSync(
      join(dirname(createRequire(import.meta.url).resolve('ml-matrix')), 'matrix.d.ts'),
      'utf8',
    ),
  };
  const reached = new Set([ENTRY]);
  for (const path of reached) {
    const source = program.getSourceFile(join(root, path));
    if (!source) throw new Error(`The script typings refer to ${path}, which is not part of the program.`);
    program.emit(source, (_name, text) => {
      typings[`node_modules/hankel/${path.replace(/\.ts$/, '.d.ts')}`] = text;
      const imports = ts.preProcessFile(text).importedFiles.filter(({ fileName }) => fileName.startsWith('.'));
      for (const { fileName } of imports) reached.add(posix.join(posix.dirname(path), fileName));
    });
  }
  return typings;
}
