import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  completeProject,
  decodeProject,
  formatJson,
  formatProject,
  joinPath,
  newProject,
  parseProject,
  relativePath,
  withParam,
} from '../../engine/index.ts';
import { newEngine } from '../support/diagram.ts';
import { toyEngine } from './toy-library.ts';

const { library } = toyEngine();
const text = (parts) => JSON.stringify({ format: 'hankel-studio', version: 1, blocks: {}, ...parts });
const saved = (project) => formatProject(completeProject(project, library));

describe('the project file', () => {
  it('opens format version 1 whole', async () => {
    const source = readFileSync(new URL('fixtures/version-1.json', import.meta.url), 'utf8');
    const project = parseProject(source);
    expect(JSON.parse(formatProject(project))).toEqual(JSON.parse(source));
    const { value, problems } = await newEngine().evaluate(project);
    expect(problems.filter(({ severity }) => severity === 'error')).toEqual([]);
    expect(value('fit.model').A.data[0]).toBeCloseTo(0.5, 9);
  });

  it('writes every parameter in a stable order, and an unknown block untouched', () => {
    const stranger = { colour: 'red', type: 'later.block', params: { z: 1, a: [2] }, inputs: { x: 'r.list' } };
    const once = saved(
      newProject({ blocks: { r: { params: { shape: 'falling', length: 9 }, type: 'ramp' }, stranger } }),
    );
    expect(JSON.stringify(JSON.parse(once).blocks)).toBe(
      JSON.stringify({ r: { type: 'ramp', params: { length: 9, hidden: false, shape: 'falling' } }, stranger }),
    );
    expect(saved(parseProject(once))).toBe(once);
  });

  it('changes one line when a block moves', () => {
    const at = (x) =>
      saved(
        newProject({ blocks: { a: { type: 'ramp' }, b: { type: 'ramp' } }, layout: { a: [x, 0], b: [0, 8] } }),
      ).split('\n');
    expect(at(16).filter((line, k) => line !== at(0)[k])).toEqual(['    "a": [16, 0],']);
  });

  it.each([
    ['{\n"format": oops', /not valid JSON/],
    ['[]', /not a Hankel Studio project/],
    [text({ version: 2 }), /format version 2.*up to version 1/],
    [text({ layuot: {} }), /unknown key "layuot". Did you mean "layout"/],
    [text({ blocks: { 'a.b': { type: 'ramp' } } }), /not a valid id/],
    [text({ blocks: { a: {} } }), /"blocks.a.type" is missing or wrong/],
    [text({}).replace('"blocks":{}', '"blocks":{"__proto__":{"type":"ramp"}}'), /__proto__/],
    ['['.repeat(1e6), /limit of 64 levels/],
    [
      text({ blocks: Object.fromEntries(Array.from({ length: 5001 }, (_, k) => [`b${k}`, { type: 'ramp' }])) }),
      /5001 blocks and the limit is 5000/,
    ],
  ])('refuses fault %# with its cause', (source, message) => {
    expect(() => parseProject(source)).toThrow(message);
  });

  it('reads a file as editors save it', () => {
    const source = `\uFEFF${text({ title: 'Größe' })}`;
    for (const bytes of [
      Buffer.from(source),
      Buffer.from(source, 'utf16le'),
      Buffer.from(source, 'utf16le').swap16(),
    ]) {
      expect(decodeProject(bytes).title).toBe('Größe');
    }
    expect(() => decodeProject(Buffer.from(source.slice(1), 'latin1'))).toThrow(/not UTF-8/);
  });

  it('formats any JSON without changing it', () => {
    fc.assert(
      fc.property(fc.jsonValue(), (value) => JSON.stringify(JSON.parse(formatJson(value))) === JSON.stringify(value)),
      { seed: 2 },
    );
  });

  it('sets nested parameters by a dotted path', () => {
    const graph = { blocks: { a: { type: 'x', params: { faults: [{ size: 1 }] } } } };
    expect(withParam(withParam(graph, 'a.faults.0.size', 2), 'a.values.gain', 3).blocks.a.params).toEqual({
      faults: [{ size: 2 }],
      values: { gain: 3 },
    });
    expect(() => withParam(graph, 'a.faults.5.size', 2)).toThrow(/from 0 to 1/);
  });
});

describe('paths', () => {
  it('lead from any folder to any file and back', () => {
    const parts = fc.array(fc.constantFrom('a', 'b', 'c d'), { maxLength: 4 });
    fc.assert(
      fc.property(fc.constantFrom('/', 'C:/', '//server/'), parts, parts, (root, from, to) => {
        const [folder, file] = [root + from.join('/'), root + [...to, 'x.csv'].join('/')];
        expect(joinPath(folder, relativePath(folder, file))).toBe(file);
      }),
      { seed: 3 },
    );
  });

  it('take Windows spellings', () => {
    expect(joinPath('C:\\work\\rig', '..\\data\\x.csv')).toBe('C:/work/data/x.csv');
    expect(relativePath('C:/work', 'D:/x.csv')).toBe('D:/x.csv');
  });
});
