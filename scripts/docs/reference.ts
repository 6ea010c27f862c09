import { library } from '../../blocks/library.ts';
import {
  describeField,
  formatJson,
  projectJsonSchema,
  type Block,
  type Family,
  type Field,
  type Fields,
  type PortSpecs,
} from '../../engine/index.ts';
import { libraryFiles } from './library-reference.ts';
import { code, page, table } from './markdown.ts';

const slug = (title: string): string =>
  title
    .toLowerCase()
    .replace(/[^\w\s-]/g, '')
    .replace(/\s/g, '-');

function portRows(side: string, ports: PortSpecs): string[][] {
  return Object.entries(ports).map(([name, port]) => {
    const words = [
      library.acceptedBy(port).join(' or ') || 'any kind',
      port.optional && 'optional',
      port.many && 'many wires',
    ];
    return [code(name), side, words.filter(Boolean).join('; ')];
  });
}

function defaultOf(field: Field): string {
  return field.type === 'code' || field.type === 'group' ? '' : code(JSON.stringify(field.default));
}

function paramRows(fields: Fields, prefix = ''): string[][] {
  return Object.entries(fields).flatMap(([name, field]) => {
    const conditions = Object.entries(field.when ?? {}).map(
      ([other, values]) => `${code(other)} ${values.map((value) => JSON.stringify(value)).join(' or ')}`,
    );
    const meaning = field.help + (conditions.length ? ` With ${conditions.join(' and ')}.` : '');
    const row = [
      [name, ...(field.aliases ?? [])].map((spelling) => code(prefix + spelling)).join(' or '),
      defaultOf(field),
      describeField(field) + (field.unit ? ` (${field.unit})` : ''),
      meaning,
    ];
    return [
      row,
      ...('fields' in field ? paramRows(field.fields, `${prefix}${name}.${field.type === 'list' ? 'N.' : ''}`) : []),
    ];
  });
}

function blockSection({ type, title, summary, replacedBy, help, source, inputs, outputs, params }: Block): string[] {
  return [
    `## ${title}`,
    `${code(type)}: ${summary}`,
    replacedBy ? `It keeps working, but ${code(replacedBy)} replaces it.` : '',
    help.trim(),
    source ? `Source: ${source}` : '',
    table(['Port', 'Side', 'Kind'], [...portRows('in', inputs), ...portRows('out', outputs)]),
    table(['Parameter', 'Default', 'Takes', 'Meaning'], paramRows(params)),
  ];
}

function familyIndex({ title, blocks }: Family): string[] {
  const rows = blocks.map((block) => [
    `[${block.title}](${slug(title)}.md#${slug(block.title)})`,
    code(block.type),
    block.summary,
  ]);
  return [`## ${title}`, table(['Block', 'Type', 'Does'], rows)];
}

/** The generated pages of the manual, by their paths. */
export function referencePages(): Record<string, string> {
  const families = library.families.filter(({ blocks }) => blocks.length > 0);
  const kinds = [...library.kinds.values()].flatMap(({ name, help, jsonForm }) => [
    `## ${name}`,
    help,
    `JSON: ${jsonForm}`,
  ]);
  return {
    ...libraryFiles(),
    'docs/blocks/README.md': page(
      '# Block reference',
      'What flows down the wires is described under [Kinds of value](kinds.md).',
      ...families.flatMap(familyIndex),
    ),
    'docs/blocks/kinds.md': page(
      '# Kinds of value',
      'Each kind has the JSON form that `hankel run --json` prints.',
      ...kinds,
    ),
    ...Object.fromEntries(
      families.map(({ title, blocks }) => [
        `docs/blocks/${slug(title)}.md`,
        page(`# ${title}`, ...blocks.flatMap(blockSection)),
      ]),
    ),
    'docs/project.schema.json': `${formatJson(projectJsonSchema(library))}\n`,
  };
}
