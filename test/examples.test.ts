import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseProject } from '../engine/index.ts';
import { newEngine } from './support/diagram.ts';

const folder = resolve(import.meta.dirname, '../projects');
const names = readdirSync(folder).filter((name) => name.endsWith('.json'));

describe.each(names)('example %s', (name) => {
  it('runs, meets its expectations, and infers only facts that hold', async () => {
    const project = parseProject(readFileSync(join(folder, name), 'utf8'));
    const engine = newEngine();
    const { library } = engine;
    const evaluation = await engine.evaluate(project, { folder });

    expect(evaluation.problems.filter(({ severity }) => severity === 'error')).toEqual([]);
    expect(Object.values(project.blocks).map(({ type }) => type)).toContain('check.expect');
    expect(Object.keys(project.notes ?? {})).not.toEqual([]);
    expect([project.title, project.description, project.task]).not.toContain(undefined);

    for (const [id, result] of evaluation.blocks) {
      const { facts, block, params } = evaluation.check.blocks.get(id);
      const subject = { ...result, params };
      for (const view of block.views ?? [])
        if (view.when?.(subject) ?? true) expect(view.draw(subject), id).not.toEqual([]);
      for (const [port, value] of Object.entries(result.outputs)) {
        if (value === undefined) continue;
        const inferred = Object.entries(facts[port]).filter(([, fact]) => fact !== undefined);
        const actual = library.factsOf(value);
        for (const [fact, expected] of inferred)
          if (fact in actual) expect(actual[fact], `${id}.${port}: ${fact}`).toEqual(expected);
        const views = library.viewsOf(value);
        // Such an output is drawn by the block's own views.
        const isDrawnByBlock = block.unviewed?.includes(port) && block.views?.length > 0;
        if (!isDrawnByBlock) expect(views.length, `views of ${id}.${port}`).toBeGreaterThan(0);
        for (const view of views) expect(view.draw(value), `${id}.${port}: ${view.title}`).not.toEqual([]);
      }
    }
  });
});
