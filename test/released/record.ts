// tsx test/released/record.ts CHECKOUT NUMBER: keeps the promises of the release that is checked out and built there.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { surfaceOf, valuesOf } from './surface.ts';

const root = resolve(process.argv[2]);
const target = join(import.meta.dirname, process.argv[3]);
const linePerEntry = (record) =>
  `{\n${Object.entries(record)
    .map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`)
    .join(',\n')}\n}\n`;

for (const part of ['projects', 'values']) mkdirSync(join(target, part), { recursive: true });
const { blocks, ...names } = await surfaceOf(root);
writeFileSync(join(target, 'names.json'), linePerEntry(names));
writeFileSync(join(target, 'blocks.json'), linePerEntry(blocks));

const api = await import(join(root, 'dist/node/library.js'));
for (const name of readdirSync(join(root, 'projects')).filter((file) => file.endsWith('.json'))) {
  const example = api.parseProject(readFileSync(join(root, 'projects', name), 'utf8'));
  const saved = join(target, 'projects', name);
  writeFileSync(saved, api.formatProject(api.completeProject(example, api.library)));
  writeFileSync(join(target, 'values', name), linePerEntry(valuesOf(await api.runProject(saved), api)));
}
