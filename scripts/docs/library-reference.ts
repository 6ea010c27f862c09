// The library's reference page, and the module that checks each public method's options.
import { labelOf } from '../../engine/index.ts';
import { deprecated } from './deprecated.ts';
import { code, page, table } from './markdown.ts';
import { publicValues, type PublicValue } from './public-functions.ts';

function declaration({ name, form, comment, signature }: PublicValue): string[] {
  const isChecked = Object.keys(signature).length > 0;
  const instead = deprecated.get(name);
  if (!isChecked && !instead) return [];
  const words = [comment, instead && `@deprecated An inner step. Use ${instead}.`].filter(Boolean).join(' ');
  const wrap = form === 'class' ? 'checkedClass' : 'checked';
  const value = isChecked ? `${wrap}('${name}', plain.${name}, ${JSON.stringify(signature)})` : `plain.${name}`;
  return [
    ...(words ? [`/** ${words} */`] : []),
    `export const ${name} = ${value};`,
    ...(form === 'class' ? [`export type ${name} = plain.${name};`] : []),
  ];
}

const methodsModule = (values: readonly PublicValue[]): string =>
  [
    '// Made from the signatures in blocks/index.ts by `npm run docs`. Edit those, not this file.',
    "import * as plain from '../blocks/index.ts';",
    "import { checked, checkedClass } from './checked.ts';",
    "export * from '../blocks/index.ts';",
    ...values.flatMap(declaration),
    '',
  ].join('\n');

function row({ name, form, parameters, comment, signature }: PublicValue): string[] {
  const options = (signature.options ?? []).flatMap(({ takes, needs = [] }) =>
    Object.entries(takes).map(([option, accepted]) => {
      const words = accepted.filter((type) => type.startsWith('"'));
      const notes = [...(needs.includes(option) ? ['required'] : []), ...(words.length ? [words.join(', ')] : [])];
      return code(option) + (notes.length > 0 ? ` (${notes.join('; ')})` : '');
    }),
  );
  return [code(`${form === 'class' ? 'new ' : ''}${name}(${parameters.join(', ')})`), comment, options.join(', ')];
}

const section = (title: string, values: readonly PublicValue[]): string[] => [
  `## ${title}`,
  table(['Function', 'Does', 'Options'], values.map(row)),
];

function referencePage(door: readonly PublicValue[], values: readonly PublicValue[]): string {
  const current = values.filter(({ name, form }) => form !== 'value' && !deprecated.has(name));
  const folderOf = ({ file }: PublicValue): string => file.split('/')[1];
  const titleOf = (folder: string): string => (folder === 'kinds' ? 'Values' : labelOf(folder.replaceAll('-', ' ')));
  return page(
    '# Library reference',
    '[The library](../library.md) says how these are used. Options mean what the parameters of the same name do in the [block reference](README.md).',
    ...section('Start here', door),
    ...[...new Set(current.map(folderOf))].sort().flatMap((folder) =>
      section(
        titleOf(folder),
        current.filter((value) => folderOf(value) === folder),
      ),
    ),
    '## Kinds, abilities and tables',
    values
      .filter(({ form }) => form === 'value')
      .map(({ name }) => code(name))
      .join(', '),
    '## Deprecated',
    'These inner steps keep working, but a new program should not need them.',
    table(
      ['Name', 'Use instead'],
      [...deprecated].map(([name, instead]) => [code(name), instead]),
    ),
  );
}

/** The generated files, by their paths. */
export function libraryFiles(): Record<string, string> {
  const [door, values] = publicValues('main/door/index.ts', 'blocks/index.ts');
  return { 'api/methods.ts': methodsModule(values), 'docs/blocks/library.md': referencePage(door, values) };
}
