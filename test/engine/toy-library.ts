import {
  anyKind,
  defineAbility,
  defineBlock,
  defineKind,
  Engine,
  Library,
  many,
  memoryFile,
  optional,
  param,
  provide,
} from '../../engine/index.ts';

const number = defineKind<number>({
  name: 'Number',
  group: 'result',
  help: '',
  jsonForm: '',
  facts: () => ({}),
  describe: () => '',
});
const list = defineKind<{ kind: 'List'; items: Float64Array }, { length: number }>({
  name: 'List',
  group: 'signal',
  help: '',
  jsonForm: '',
  facts: ({ items }) => ({ length: items.length }),
  describe: ({ length }) => `${length} items`,
});
const summable = defineAbility<{ sum(): number }>('sum', 'something that can be summed');

/** An engine on a handful of tiny blocks. `runs` lists each block type as it computes; `disk` is its file system. */
export function toyEngine(cacheBytes?: number) {
  const runs = [];
  const disk = new Map<string, string>();
  const block = (type, definition) =>
    defineBlock({
      type,
      title: type,
      summary: '',
      help: '',
      inputs: {},
      outputs: {},
      params: {},
      ...definition,
      run: (...given) => (runs.push(type), definition.run(...given)),
    });
  const listOf = (items) => ({ kind: 'List', items: Float64Array.from(items) });
  const blocks = [
    block('ramp', {
      outputs: { list },
      params: {
        length: param.integer(3, '', { min: 0 }),
        hidden: param.boolean(false, ''),
        shape: param.choice(['rising', 'falling'], ''),
      },
      infer: (_, { length, hidden }) => ({ list: hidden ? {} : { length } }),
      run: (_, { length }) => ({ list: listOf(Array.from({ length }, (_, k) => k + 1)) }),
    }),
    block('scale', {
      version: 2,
      migrate: ({ percent, ...others }) => ({ ...others, gain: percent / 100 }),
      inputs: { list },
      outputs: { list },
      params: { gain: param.number(2, '') },
      infer: (inputs) => ({ list: inputs.list }),
      run: (inputs, { gain }) => ({ list: listOf(inputs.list.items.map((item) => gain * item)) }),
    }),
    block('dot', {
      inputs: { a: list, b: list },
      outputs: { value: number },
      infer: ({ a, b }, _, check) => {
        if (a.length !== undefined && b.length !== undefined && a.length !== b.length)
          check.error(`${a.length} meets ${b.length}`);
      },
      run: ({ a, b }) => ({ value: a.items.reduce((sum, item, k) => sum + item * b.items[k], 0) }),
    }),
    block('total', {
      inputs: { terms: many(summable), start: optional(number) },
      outputs: { value: number },
      run: ({ terms, start = 0 }) => ({ value: terms.reduce((sum, term) => sum + term.sum(), start) }),
    }),
    block('root', {
      inputs: { list },
      outputs: { list },
      run: (inputs) => ({ list: listOf(inputs.list.items.map(Math.sqrt)) }),
    }),
    block('file', {
      outputs: { value: number },
      params: { path: param.path('', '') },
      describe: async ({ path }, context) => ({
        content: Number(new TextDecoder().decode(await (await context.openFile(path)).bytes())),
      }),
      run: (_inputs, _params, { content }) => ({ value: content }),
    }),
    block('slow', {
      outputs: { value: number },
      run: (_inputs, _params, context) => {
        for (let step = 1; step <= 10; step++) context.progress(step / 10);
        return { value: 1 };
      },
    }),
    block('nested', {
      outputs: { value: anyKind },
      params: { name: param.text('', '') },
      run: async (_, { name }, context) => {
        const inner = await context.evaluate(context.subsystem(name));
        if (inner.problems.length) throw new Error(inner.problems[0].message);
        return { value: inner.value('out.value') };
      },
    }),
  ];
  const providers = [provide(summable, list, ({ items }) => ({ sum: () => items.reduce((a, b) => a + b, 0) }))];
  const library = new Library([{ title: 'Toys', blocks, kinds: [number, list], providers }]);
  const openFile = async (path) => {
    if (!disk.has(path)) throw new Error(`No file ${path}`);
    return memoryFile(path, new TextEncoder().encode(disk.get(path)), disk.get(path));
  };
  return { engine: new Engine(library, { openFile }, cacheBytes), library, runs, disk };
}
