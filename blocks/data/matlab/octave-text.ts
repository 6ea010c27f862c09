/** What Octave's `save` writes unless told otherwise: each variable as text under comments that give its name, type and size. */
import { readingLimits, requireBytes, requireNesting } from '../limits.ts';
import { damaged } from '../binary/bytes.ts';
import { elementCount, Variables } from '../binary/variables.ts';

const NUMERIC = /^(?:global )?(?:float |u?int\d+ |bool ?)?(complex )?(?:matrix|scalar)?$/;
const SPECIAL = new Map(Object.entries({ Inf: Infinity, '-Inf': -Infinity, NaN: NaN, NA: NaN }));

function numbersIn(text: string, name: string): Float64Array {
  return Float64Array.from(text.match(/[^\s(),]+/g) ?? [], (word) => {
    if (!SPECIAL.has(word) && Number.isNaN(Number(word))) throw damaged(`${name} holds text among its numbers`);
    return SPECIAL.get(word) ?? Number(word);
  });
}

function readNumbers(name: string, entry: string, isComplex: boolean, into: Variables): void {
  const stated = (key: string): number => Number(new RegExp(`^# ${key}: (\\d+)`, 'm').exec(entry)?.[1] ?? 0);
  const all = numbersIn(entry.replace(/^#.*/gm, ''), name);
  // With `ndims`, the sizes lead the numbers, which then run by columns.
  const ndims = stated('ndims');
  const shape =
    ndims > 0
      ? [...all.subarray(0, Math.min(ndims, 64))]
      : entry.includes('# rows:')
        ? [stated('rows'), stated('columns')]
        : [];
  const [values, count] = [all.subarray(ndims), elementCount(shape)];
  if (values.length !== (isComplex ? 2 : 1) * count || shape.some((size) => !Number.isInteger(size) || size < 0))
    throw damaged(`${name} should have ${count} numbers and has ${values.length}`);
  into.reserve(values.length);
  const [real, imaginary] = isComplex ? [0, 1].map((part) => values.filter((_, k) => k % 2 === part)) : [values];
  into.numeric.push({ name, shape, columnMajor: ndims > 0, real, imaginary });
}

/** A range is saved as its base, limit and increment. */
function readRange(name: string, entry: string, into: Variables): void {
  const [base, limit, increment] = numbersIn(entry.replace(/^#.*/gm, ''), name);
  const length = Math.max(0, Math.floor(((limit - base) / increment) * (1 + 1e-14)) + 1);
  into.reserve(length);
  const real = Float64Array.from({ length }, (_, k) => base + k * increment);
  into.numeric.push({ name, shape: [length], columnMajor: true, real });
}

export function readOctaveText(bytes: Uint8Array): Variables {
  requireBytes("A file in Octave's text format", bytes.length, readingLimits.transposedTextBytes);
  const variables = new Variables();
  const entries = new TextDecoder()
    .decode(bytes.slice())
    .split(/^(?=# name: )/m)
    .filter((entry) => entry.startsWith('# name: '));
  /** The structs and cell arrays whose members come next. */
  const open: { readonly name: string; readonly size: number; read: number }[] = [];
  for (const entry of entries) {
    while (open.at(-1)?.read === (open.at(-1)?.size ?? -1)) open.pop();
    const [, own = '', type = ''] = /^# name: (.*)\s+# type: (.*)/.exec(entry) ?? [];
    const parent = open.at(-1);
    if (parent) parent.read++;
    const name = !parent ? own : own === '<cell-element>' ? `${parent.name}{${parent.read}}` : `${parent.name}.${own}`;
    const sizes = (pattern: RegExp): number[] => pattern.exec(entry)?.slice(1).map(Number) ?? [0];
    const numeric = NUMERIC.exec(type);
    if (type.endsWith('struct') || type === 'class' || type === 'cell') {
      const size = elementCount(sizes(type === 'cell' ? /# rows: (\d+)\s+# columns: (\d+)/ : /# length: (\d+)/));
      requireNesting(open.push({ name, size, read: 0 }));
    } else if (type.endsWith('string')) variables.texts.set(name, /# length: \d+\r?\n(.*)/.exec(entry)?.[1] ?? '');
    else if (type.endsWith('range')) readRange(name, entry, variables);
    else if (numeric && type !== '') readNumbers(name, entry, Boolean(numeric[1]), variables);
    else variables.skip(name, type || 'not numbers');
  }
  return variables;
}
