import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';

/** The first circle of imports found, as the files along it. */
function findCircle(imports: Map<string, string[]>) {
  const cleared = new Set<string>();
  const visit = (path: string[], file: string): string[] | undefined => {
    if (path.includes(file)) return [...path.slice(path.indexOf(file)), file];
    if (cleared.has(file)) return undefined;
    const circle = (imports.get(file) ?? []).map((next) => visit([...path, file], next)).find(Boolean);
    cleared.add(file);
    return circle;
  };
  return [...imports.keys()].map((file) => visit([], file)).find(Boolean);
}

test('the search finds a circle where there is one', () => {
  expect(findCircle(new Map(Object.entries({ a: ['b'], b: ['c'], c: ['b'] })))).toEqual(['b', 'c', 'b']);
});

test('no file among the readers imports itself through others', () => {
  const folder = join(import.meta.dirname, '../../../blocks/data');
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  const importsOf = (file: string) =>
    [...readFileSync(join(folder, file), 'utf8').matchAll(/ from '(\.[^']+)'/g)].map(([, target]) =>
      relative(folder, join(folder, dirname(file), target)),
    );
  expect(files.length).toBeGreaterThan(20);
  expect(findCircle(new Map(files.map((file) => [file, importsOf(file)])))).toBeUndefined();
});
