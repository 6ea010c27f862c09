import { countOf, defineKind, defineView, formatBytes, plainJson, type Cell, type Table } from '../../engine/index.ts';

export const numberKind = defineKind<number>({
  name: 'Number',
  group: 'result',
  help: 'One real number.',
  jsonForm: 'A bare number.',
  facts: () => ({}),
  describe: () => '',
});

export const textKind = defineKind<string>({
  name: 'Text',
  group: 'result',
  help: 'Plain text.',
  jsonForm: 'A string.',
  facts: () => ({}),
  describe: () => '',
});

export interface TableValue {
  readonly kind: 'Table';
  readonly columns: Table['columns'];
  readonly rows: readonly (readonly Cell[])[];
}

export const tableKind = defineKind<TableValue, { rows: number }>({
  name: 'Table',
  group: 'result',
  help: 'Rows of numbers and text under named columns.',
  jsonForm: '`{ columns: [{ label, unit? }], rows }`, each row a list of cells; an empty cell is null.',
  facts: ({ rows }) => ({ rows: rows.length }),
  describe: ({ rows }) => (rows === undefined ? '' : countOf(rows, 'row')),
  toJson: ({ columns, rows }) => plainJson({ columns, rows }),
  validate: ({ columns, rows }) =>
    columns && rows?.every((row) => row.length === columns.length)
      ? undefined
      : 'every row needs a cell for each column.',
});

/** A file that the user, or `--out`, may save. No block writes one. */
export interface FileValue {
  readonly kind: 'File';
  readonly name: string;
  readonly mediaType: string;
  readonly content: string | Uint8Array;
}

export const fileBytes = ({ content }: FileValue): Uint8Array =>
  typeof content === 'string' ? new TextEncoder().encode(content) : content;

export function toBase64(bytes: Uint8Array): string {
  const pieces: string[] = [];
  for (let k = 0; k < bytes.length; k += 0x4000) pieces.push(String.fromCharCode(...bytes.subarray(k, k + 0x4000)));
  return btoa(pieces.join(''));
}

export const fileKind = defineKind<FileValue, { name: string }>({
  name: 'File',
  group: 'result',
  help: 'The content of a file, ready to be saved.',
  jsonForm: '`{ name, mediaType, encoding: "text" | "base64", data }`.',
  facts: ({ name }) => ({ name }),
  describe: ({ name }) => name ?? '',
  toJson: ({ name, mediaType, content }) =>
    typeof content === 'string'
      ? { name, mediaType, encoding: 'text', data: content }
      : { name, mediaType, encoding: 'base64', data: toBase64(content) },
  validate: ({ name, content }) =>
    typeof name === 'string' && name !== '' && (typeof content === 'string' || ArrayBuffer.isView(content))
      ? undefined
      : 'it needs a name, and text or bytes as content.',
});

const PREVIEW_CHARACTERS = 20_000;

export const plainViews = [
  defineView(numberKind, {
    title: 'Value',
    draw: (value) => [{ type: 'readout', items: [{ label: 'Value', value }] }],
  }),
  defineView(textKind, { title: 'Text', draw: (text) => [{ type: 'text', text }] }),
  defineView(tableKind, {
    title: 'Table',
    draw: ({ columns, rows }) => [{ type: 'table', columns, rows: rows.map((cells) => ({ cells })) }],
  }),
  defineView(fileKind, {
    title: 'File',
    draw: (file) => {
      const { name, content } = file;
      const summary = {
        type: 'readout',
        items: [
          { label: 'File', value: name },
          { label: 'Size', value: formatBytes(fileBytes(file).length) },
        ],
      } as const;
      if (typeof content !== 'string') return [summary];
      const text = content.length > PREVIEW_CHARACTERS ? `${content.slice(0, PREVIEW_CHARACTERS)}\n…` : content;
      return [summary, { type: 'text', format: 'code', text }];
    },
  }),
];
