import { existsSync } from 'node:fs';
import { DATA_FOLDER } from '../../bench/data-folder.ts';
import { library } from '../../blocks/library.ts';
import { anyKind, defineBlock, Engine, Library, optional } from '../../engine/index.ts';
import { hostWithBuiltWorkers } from './host.ts';

export const sharedData = DATA_FOLDER;
/** Use as `it.skipIf(noSharedData)`. */
export const noSharedData = !existsSync(sharedData);

const given = defineBlock({
  type: 'test.given',
  title: 'Given',
  summary: '',
  help: '',
  inputs: {},
  outputs: { value: optional(anyKind) },
  params: {},
  run: () => ({ value: undefined }),
});

export const testHost = hostWithBuiltWorkers({ workers: 2 });
const testLibrary = new Library([...library.families, { title: 'Test', blocks: [given] }]);

export const newEngine = () => new Engine(testLibrary, testHost);

/** Evaluates blocks written as in a project file. Each entry of `values` is wired as `name.value`. */
export function evaluate(blocks, values = {}, options = {}) {
  const sources = Object.fromEntries(Object.keys(values).map((name) => [name, { type: 'test.given', title: name }]));
  const supplied = Object.fromEntries(Object.entries(values).map(([name, value]) => [`${name}.value`, value]));
  return newEngine().evaluate({ blocks: { ...sources, ...blocks } }, { given: supplied, ...options });
}

/** Runs one block through the engine. Gives its outputs, and the messages of its errors and warnings. */
export async function tryBlock(type, inputs = {}, params = {}) {
  const values = {};
  const wire = (name, value) => {
    values[name] = value;
    return `${name}.value`;
  };
  const wires = Object.entries(inputs).map(([port, value]) => [
    port,
    Array.isArray(value) ? value.map((item, k) => wire(`${port}${k + 1}`, item)) : wire(port, value),
  ]);
  const { blocks } = await evaluate({ subject: { type, params, inputs: Object.fromEntries(wires) } }, values);
  const { outputs, issues } = blocks.get('subject');
  const messages = (wanted) => issues.filter(({ severity }) => severity === wanted).map(({ message }) => message);
  return { outputs, errors: messages('error'), warnings: messages('warning') };
}

/** The outputs of one block, which must not fail. */
export async function outputsOf(type, inputs = {}, params = {}) {
  const { outputs, errors } = await tryBlock(type, inputs, params);
  if (errors.length > 0) throw new Error(errors.join('\n'));
  return outputs;
}
