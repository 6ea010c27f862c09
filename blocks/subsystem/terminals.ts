import {
  anyKind,
  defineBlock,
  optional,
  param,
  sourcesOf,
  type BlockEntry,
  type Field,
  type Graph,
} from '../../engine/index.ts';

export const INPUT_TYPE = 'subsystem.input';
export const OUTPUT_TYPE = 'subsystem.output';
export const ANY = 'any';

const portName = param.text('', 'The name of the port. Left empty, it is the id of this block.');
const kindHelp = 'The kind of value it takes. With "any", it takes what the blocks it feeds take.';

export const inputBlock = defineBlock({
  type: INPUT_TYPE,
  title: 'Input',
  summary: 'An input port of this diagram, when it is used as a block.',
  help: 'Gives the value wired to the port of this name on a subsystem or study block. When that port is empty, or the diagram runs on its own, it gives what is wired to `default`. A project can so keep its own test data, which are not read while it serves as a block.',
  keywords: ['inport', 'port', 'argument'],
  passesScripts: true,
  inputs: { default: optional(anyKind) },
  outputs: { value: anyKind },
  params: {
    name: portName,
    kind: param.text(ANY, kindHelp),
    optional: param.boolean(false, 'The port may stay unwired; the inputs that it feeds are then unwired too.'),
  },
  caption: ({ name, kind }) => [name, kind === ANY ? '' : kind].filter(Boolean).join(': '),
  describe: ({ kind }, { library }) => {
    const kinds = library.kinds.has(kind) ? [kind] : [];
    const choice: Field = param.choice([ANY, ...library.kinds.keys()], kindHelp);
    return { inputs: { default: { kinds, optional: true } }, outputs: { value: { kinds } }, params: { kind: choice } };
  },
  infer: (inputs, _params, check) => {
    if (inputs.default) return { value: inputs.default };
    check.error(
      'This input has a value only while the diagram is used as a block. To run it on its own, wire a value to "default".',
      { port: 'default' },
    );
    return {};
  },
  run: (inputs) => ({ value: inputs.default }),
});

export const outputBlock = defineBlock({
  type: OUTPUT_TYPE,
  title: 'Output',
  summary: 'An output port of this diagram, when it is used as a block.',
  help: 'What is wired here leaves a subsystem by the port of this name, and is what a study collects from each trial. While the diagram serves as a block, only what feeds an output runs.',
  keywords: ['outport', 'port', 'result'],
  passesScripts: true,
  inputs: { value: anyKind },
  outputs: {},
  params: { name: portName },
  caption: ({ name }) => name,
  run: () => ({}),
});

/** An input or output block, seen as a port. */
export interface Terminal {
  readonly name: string;
  readonly id: string;
  readonly entry: BlockEntry;
  /** What is wired to it: an output's value, or an input's default. */
  readonly source?: string;
}

export function terminalsOf(graph: Graph, type: typeof INPUT_TYPE | typeof OUTPUT_TYPE): Terminal[] {
  return Object.entries(graph.blocks)
    .filter(([, entry]) => entry.type === type)
    .map(([id, entry]) => {
      const name = entry.params?.name;
      const source = sourcesOf(entry, type === INPUT_TYPE ? 'default' : 'value').at(0);
      return { name: typeof name === 'string' && name !== '' ? name : id, id, entry, source };
    });
}

/** Refuses a diagram whose input and output blocks do not make a block. */
export function requireSoundTerminals(graph: Graph, label: string): void {
  const outputs = terminalsOf(graph, OUTPUT_TYPE);
  if (outputs.length === 0)
    throw new Error(`${label} has no output. Open it, add an Output block and wire a result to it.`);
  for (const terminals of [terminalsOf(graph, INPUT_TYPE), outputs]) {
    const names = terminals.map(({ name }) => name);
    const twice = names.find((name, k) => names.indexOf(name) !== k);
    if (twice !== undefined) throw new Error(`${label} has two ports named "${twice}". Rename one of them.`);
    const odd = names.find((name) => !/^(?!__proto__$)[\w-]+$/.test(name));
    if (odd !== undefined)
      throw new Error(`${label} has a port named "${odd}". Use only letters, digits, "_" and "-".`);
  }
}
