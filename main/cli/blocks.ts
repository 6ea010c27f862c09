import { library } from '../../blocks/library.ts';
import {
  describeField,
  mapValues,
  specsOf,
  suggest,
  type Block,
  type Json,
  type PortSpec,
  type Ports,
} from '../../engine/index.ts';
import { UsageError, type Call, type Outcome } from './command.ts';
import { columns, indented, paragraphs } from './layout.ts';

const portsOf = (ports: Ports): Record<string, PortSpec> =>
  mapValues(specsOf(ports), (port) => ({ ...port, kinds: library.acceptedBy(port) }));

function blockJson(block: Block, family: string): Json {
  const { type, title, summary, version = 1, inputs, outputs, params } = block;
  const plain = { type, title, family, summary, version, inputs: portsOf(inputs), outputs: portsOf(outputs), params };
  return { ...plain, replacedBy: block.replacedBy } as unknown as Json;
}

const section = (title: string, body: string): string => body && `${title}\n${indented(body)}`;

function portsText(ports: Ports): string {
  const words = ({ kinds, optional, many }: PortSpec): string =>
    [kinds.join(' or ') || 'any kind', optional && 'optional', many && 'takes many wires'].filter(Boolean).join('; ');
  return columns(Object.entries(portsOf(ports)).map(([name, port]) => [name, words(port)]));
}

function blockText({ type, title, summary, replacedBy, help, source, inputs, outputs, params }: Block): string {
  const fields = Object.entries(params).map(([name, field]) => {
    const initial = field.type === 'code' ? '' : ` = ${JSON.stringify(field.default)}`;
    return section(
      `${name}${initial}`,
      `${field.help}\nTakes ${describeField(field)}${field.unit ? ` (${field.unit})` : ''}.`,
    );
  });
  return paragraphs(
    `${title} (${type})\n${summary}`,
    replacedBy && `It keeps working, but ${replacedBy} replaces it.`,
    section('Inputs', portsText(inputs)),
    section('Outputs', portsText(outputs)),
    section('Parameters', fields.join('\n')),
    help,
    source && `Source: ${source}`,
  );
}

export function execute({ operands: [word = ''] }: Call): Promise<Outcome> {
  const exact = library.blocks.get(word);
  const matches = ({ type, title, summary, keywords = [] }: Block): boolean =>
    exact ? type === word : [type, title, summary, ...keywords].join(' ').toLowerCase().includes(word.toLowerCase());
  const families = library.families.map(({ title, blocks }) => ({ title, blocks: blocks.filter(matches) }));
  const blocks = families.flatMap(({ title, blocks }) => blocks.map((block) => blockJson(block, title)));
  if (blocks.length === 0)
    throw new UsageError(`No block matches "${word}". ${suggest(word, [...library.blocks.keys()])}`);
  const listing = families.map(({ title, blocks }) =>
    section(title, columns(blocks.map(({ type, summary }) => [type, summary]))),
  );
  const text = exact
    ? blockText(exact)
    : paragraphs(...listing, '"hankel blocks TYPE" gives the ports and parameters of one.');
  return Promise.resolve({ json: { blocks }, text });
}
