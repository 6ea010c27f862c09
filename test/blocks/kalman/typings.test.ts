// What the editor knows of a script: the language service, with the model's form as the module 'hankel'.
import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { modelTemplates } from '../../../blocks/kalman/templates.ts';

const file = resolve(import.meta.dirname, 'script.ts');
let [text, version] = ['', 0];

const service = ts.createLanguageService({
  getScriptFileNames: () => [file],
  getScriptVersion: (name) => (name === file ? String(version) : '0'),
  getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(name === file ? text : (ts.sys.readFile(name) ?? '')),
  getCurrentDirectory: () => import.meta.dirname,
  getCompilationSettings: () => ({
    strict: true,
    types: [],
    lib: ['lib.es2015.d.ts'],
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    paths: { hankel: [resolve(import.meta.dirname, '../../../blocks/kalman/equations/definition.ts')] },
  }),
  getDefaultLibFileName: ts.getDefaultLibFilePath,
  readFile: ts.sys.readFile,
  fileExists: ts.sys.fileExists,
});

function faultsIn(source) {
  [text, version] = [source, version + 1];
  return service
    .getSemanticDiagnostics(file)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
}

/** What is offered at the ‸. */
function completionsIn(source) {
  [text, version] = [source.replace('‸', ''), version + 1];
  return service.getCompletionsAtPosition(file, source.indexOf('‸'), {}).entries.map(({ name }) => name);
}

const duffing = modelTemplates[0].source;
const withMeasure = (measure) => duffing.replace('({ d }) => ({ position: d })', measure);

it.each(modelTemplates)('the template $title type-checks', { timeout: 30_000 }, ({ source }) => {
  expect(faultsIn(source)).toEqual([]);
});

it('completes the names of the states, parameters and outputs', { timeout: 30_000 }, () => {
  expect(completionsIn(withMeasure('(x) => ({ position: x.‸ })'))).toEqual(['d', 'v']);
  expect(completionsIn(withMeasure('(x, u, { ‸ }) => ({ position: 0 })'))).toEqual([
    'alpha',
    'amplitude',
    'c',
    'k',
    'omega',
  ]);
  expect(completionsIn(withMeasure('() => ({ ‸ })'))).toEqual(['position']);
});

it('marks a misspelt name and a forgotten output', () => {
  expect(faultsIn(withMeasure('(x) => ({ position: x.depth })')).join()).toMatch(/'depth' does not exist/);
  expect(faultsIn(withMeasure('() => ({})')).join()).toMatch(/'position' is missing/);
});

it('completes names in a model that is still half written', { timeout: 30_000 }, () => {
  const start = "import { model } from 'hankel'; export default model({ states: { level: 0 }, parameters: { leak: 1 },";
  expect(completionsIn(`${start} derivative: (x, u, p) => ({ level: p.‸ }) });`)).toEqual(['leak']);
  expect(completionsIn(`${start} outputs: { y: {} }, derivative: (x) => ({ level: x.‸ }) });`)).toEqual(['level']);
});
