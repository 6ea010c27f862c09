import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { library } from '../../blocks/library.ts';
import { Engine } from '../../engine/index.ts';
import { WorkerSandbox } from '../../runtime/sandbox/client.ts';
import { hostWithBuiltWorkers } from '../support/host.ts';

const reporter = { progress() {}, warn() {}, log() {}, cancelled: () => false };

/** Its workers answer when the test says so. */
function sandboxOf(seats) {
  const [started, running] = [[], new Map()];
  const sandbox = new WorkerSandbox(({ report }) => {
    started.push(report);
    queueMicrotask(() => report({ type: 'ready' }));
    const send = ({ type }) => running.set(type, () => (running.delete(type), report({ type: 'done', value: type })));
    return { send, end() {} };
  }, seats);
  const run = (type, task) => sandbox.run({ type, params: {}, inputs: {}, ...(task && { task }) }, reporter);
  const runs = (...types) => vi.waitFor(() => expect([...running.keys()].sort()).toEqual(types));
  return { run, runs, started, end: (type) => running.get(type)() };
}

describe('the sandbox’s workers', () => {
  it('start no second for scripts that end in good time', async () => {
    const { run, runs, end, started } = sandboxOf({ size: 4, spare: 1, patience: 60_000 });
    const both = Promise.all([run('a'), run('b')]);
    for (const type of ['a', 'b']) await runs(type).then(() => end(type));
    expect([await both, started.length]).toEqual([['a', 'b'], 1]);
  });

  it('keep a seat from a search, for an edit', async () => {
    const { run, runs, end, started } = sandboxOf({ size: 2, spare: 1, patience: 0 });
    const all = ['a', 'b', 'c'].map((type) => run(type, { name: 'start' }));
    await runs('a', 'b');
    all.push(run('edit'));
    await runs('a', 'b', 'edit');
    ['edit', 'a'].forEach(end);
    await runs('b', 'c');
    ['b', 'c'].forEach(end);
    expect([await Promise.all(all), started.length]).toEqual([['a', 'b', 'c', 'edit'], 3]);
  });

  it(
    'share the starts of a grey-box fit, which prints once and finds the same digits',
    { timeout: 60_000 },
    async () => {
      const { voltage, motor, test, equations, fit } = JSON.parse(
        readFileSync('projects/grey-box.json', 'utf8'),
      ).blocks;
      const blocks = {
        voltage: { ...voltage, params: { ...voltage.params, samples: 100 } },
        motor,
        test,
        equations,
        fit,
      };
      equations.params.source += '\nconsole.log("loaded");';
      const fitWith = async (workers) => {
        const host = hostWithBuiltWorkers({ workers });
        onTestFinished(() => host.close());
        const calls = vi.spyOn(host.sandbox, 'run');
        const { outputs, log } = (await new Engine(library, host).evaluate({ blocks })).blocks.get('fit');
        expect([log, calls.mock.calls.filter(([{ task }]) => task).length]).toEqual([['loaded'], 1 + 3 + 3 + 1]);
        return outputs.report;
      };
      expect(await fitWith(2)).toEqual(await fitWith(0));
    },
  );
});
