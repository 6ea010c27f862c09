import { mapValues, own, type BlockEntry, type Graph } from '../../engine/index.ts';

type Blocks = Graph['blocks'];

/** The block with each wire's source changed, or the wire removed where `change` gives undefined. */
export function rewired(entry: BlockEntry, change: (source: string) => string | undefined): BlockEntry {
  const before = Object.entries(entry.inputs ?? {});
  if (before.every(([, wires]) => [wires].flat().every((source) => change(source) === source))) return entry;
  const inputs = before.flatMap(([port, wires]): [string, string | string[]][] => {
    const kept = [wires].flat().flatMap((source) => change(source) ?? []);
    return kept.length === 0 ? [] : [[port, typeof wires === 'string' ? kept[0] : kept]];
  });
  const { inputs: _old, ...rest } = entry;
  return inputs.length > 0 ? { ...rest, inputs: Object.fromEntries(inputs) } : rest;
}

export const rewiredAll = (blocks: Blocks, change: (source: string) => string | undefined): Blocks =>
  mapValues(blocks, (entry) => rewired(entry, change));

/** The distinct sources that these blocks read. */
export function sourcesRead(blocks: Blocks): string[] {
  return [...new Set(Object.values(blocks).flatMap((entry) => Object.values(entry.inputs ?? {}).flat()))];
}

export function pick<T>(
  record: Readonly<Record<string, T>> | undefined,
  keep: (key: string) => boolean,
): Record<string, T> {
  return Object.fromEntries(Object.entries(record ?? {}).filter(([key]) => keep(key)));
}

/** `wanted` as a valid id, with a number added if it is taken. */
export function unusedId(taken: Readonly<Record<string, unknown>> | undefined, wanted: string): string {
  const stem = wanted.replace(/[^\w-]+/g, '-').replace(/^[-_]+|-+$/g, '') || 'subsystem';
  let id = stem;
  for (let k = 2; own(taken, id) !== undefined; k++) id = `${stem}${k}`;
  return id;
}
