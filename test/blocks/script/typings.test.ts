import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { library } from '../../../blocks/library.ts';
import { freshScriptTypings } from '../../../scripts/build/script-typings-plugin.ts';
import { root } from '../../support/built.ts';
import { evaluate } from '../../support/diagram.ts';

const read = (...path) => readFileSync(join(root, ...path), 'utf8');
const templates = [...library.blocks.values()]
  .flatMap(({ params }) => params.source?.templates ?? [])
  .map(({ source }) => source);
const examples = readdirSync(join(root, 'projects'))
  .filter((name) => name.endsWith('.json'))
  .map((name) => JSON.parse(read('projects', name)))
  .flatMap((project) => [project, ...Object.values(project.subsystems ?? {})])
  .flatMap(({ blocks }) => Object.values(blocks).flatMap(({ params }) => params?.source ?? []));
const manual = [...read('docs/scripting.md').matchAll(/```ts\n(.*?)```/gs)].map(([, source]) => source);

const script = (run) => `import { block } from 'hankel';
export default block({ inputs: { data: 'TimeSeries', model: 'StateSpace?' }, outputs: { x: 'Number' }, params: { gain: 2 }, run: ${run} });`;
const mistakes = [
  [script(`() => ({ x: 'one' })`), /'string' is not assignable to type 'number'/],
  [script(`() => ({})`), /'x' is missing/],
  [script(`({ data }) => ({ x: data.order })`), /'order' does not exist on type 'TimeSeries'/],
  [script(`({ model }) => ({ x: model.A.rows })`), /possibly 'undefined'/],
  [script(`(_, { gian }) => ({ x: gian })`), /'gian' does not exist/],
  [script(`() => ({ x: Number(fetch) })`), /Cannot find name 'fetch'/],
];

it('types every template, example and sample in the manual, and catches mistakes', async () => {
  const sound = [...new Set([...templates, ...examples, ...manual])];
  const scripts = [...sound, ...mistakes.map(([source]) => source)].map((source, k) => [`script${k}.ts`, source]);
  const files = new Map(
    [...Object.entries(JSON.parse(await freshScriptTypings())), ...scripts].map(([path, text]) => [`/${path}`, text]),
  );
  const options = {
    strict: true,
    noImplicitAny: false,
    lib: ['lib.es2023.d.ts'],
    types: [],
    allowImportingTsExtensions: true,
    noEmit: true,
  };
  const host = {
    ...ts.createCompilerHost(options),
    directoryExists: () => true,
    fileExists: (path) => files.has(path),
    getSourceFile: (path, version) => ts.createSourceFile(path, files.get(path) ?? readFileSync(path, 'utf8'), version),
  };
  const program = ts.createProgram([...files.keys()], options, host);
  const faults = scripts.map(([path]) =>
    program
      .getSemanticDiagnostics(program.getSourceFile(`/${path}`))
      .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))
      .join(' '),
  );
  sound.forEach((source, k) => expect(faults[k], source).toBe(''));
  mistakes.forEach(([, message], k) => expect(faults[sound.length + k]).toMatch(message));
});

it.each(manual)('runs sample %# of the manual', async (source) => {
  const { problems } = await evaluate({
    input: { type: 'signal.generator', params: { samples: 300 } },
    plant: { type: 'model.state-space' },
    record: {
      type: 'model.simulate',
      params: { measurementNoise: 0.1 },
      inputs: { model: 'plant.model', data: 'input.data' },
    },
    script: { type: 'script.custom', params: { source }, inputs: { data: 'record.data' } },
  });
  expect(problems).toEqual([]);
});
