import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { numberKind } from '../../blocks/kinds/index.ts';
import {
  Cancelled,
  defineBlock,
  defineTask,
  Engine,
  Flights,
  Library,
  optional,
  param,
  runBatches,
  sideBySide,
} from '../../engine/index.ts';
import { pack, unpack } from '../../engine/packing.ts';
import { ResultFolder } from '../../main/files/result-folder.ts';
import { temporaryFolder } from '../main/support.ts';

const square = defineTask('square', (factor, item, monitor) => {
  monitor.progress(0);
  monitor.warn(`item ${item}`);
  return factor * item * item;
});
const about = {
  title: '',
  summary: '',
  help: '',
  inputs: { after: optional(numberKind) },
  outputs: { value: numberKind },
};
const params = { value: param.number(1, '') };
const library = new Library([
  {
    title: '',
    kinds: [numberKind],
    tasks: [square],
    blocks: [
      defineBlock({ ...about, type: 'quick', params, run: ({ after = 0 }, { value }) => ({ value: value + after }) }),
      defineBlock({
        ...about,
        type: 'slow',
        slow: true,
        params,
        run: (_inputs, { value }, { progress, warn }) => (warn('begun'), progress(0.1), { value }),
      }),
      defineBlock({
        ...about,
        type: 'search',
        params,
        async run(_inputs, { value }, context) {
          function* search() {
            const first = yield [1, 2, 3];
            return Number((yield first).join(''));
          }
          return { value: await context.spread(square, value, search()) };
        },
      }),
    ],
  },
]);

/** Its blocks end when the test says so, and its tasks in the reverse of their order. */
function crewOf({ patience = -1, size = 2 } = {}) {
  const calls = [];
  const crew = {
    ...{ size, patience, worthMoving: 0, freesThread: true, knows: () => true, knowsTask: () => true },
    runTask: vi.fn(async (_name, shared, item, reporter) => {
      await new Promise((resolve) => setTimeout(resolve, 20 / item));
      return square.run(shared, item, reporter);
    }),
    runBlock: (call, reporter) =>
      new Promise((resolve) => calls.push({ reporter, end: () => resolve({ value: call.params.value }) })),
  };
  return { crew, calls, engine: new Engine(library, { crew }) };
}

const diagram = (slow, quick) => ({
  blocks: {
    fit: { type: 'slow', params: { value: slow } },
    use: { type: 'quick', inputs: { after: 'fit.value' } },
    other: { type: 'quick', params: { value: quick } },
  },
});

describe('long work', () => {
  it('gives searches that run side by side the answers that they get alone, in no more batches than the longest', () => {
    const quiet = { progress() {}, warn() {} };
    function* search(batches) {
      const results = [];
      for (const batch of batches) results.push(yield batch);
      return results;
    }
    fc.assert(
      fc.property(fc.array(fc.array(fc.array(fc.nat(9)))), (plans) => {
        const merged = sideBySide(plans.map(search));
        const next = vi.spyOn(merged, 'next');
        expect(runBatches(square, 1, merged, quiet)).toEqual(
          plans.map((plan) => plan.map((batch) => batch.map((x) => x * x))),
        );
        expect(next).toHaveBeenCalledTimes(1 + Math.max(0, ...plans.map(({ length }) => length)));
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it('gives the same answer and warnings in place and on workers, and starts none for short work', async () => {
    const [patient, hasty] = [crewOf({ patience: Infinity }), crewOf()];
    const engines = [new Engine(library, {}), patient.engine, hasty.engine];
    const runs = await Promise.all(
      engines.map((engine) => engine.evaluate({ blocks: { search: { type: 'search' } } })),
    );
    for (const { value, problems } of runs)
      expect([value('search.value'), problems.map(({ message }) => message).join()]).toEqual([
        11681,
        'item 1,item 2,item 3,item 4,item 9',
      ]);
    expect([patient.crew.runTask.mock.calls.length, hasty.crew.runTask.mock.calls.length]).toEqual([0, 6]);
  });

  it('drops the items after one that fails, and reports the first failure in their order', async () => {
    const stopped = [];
    const runTask = async (_name, _shared, item, { cancelled }) => {
      if (item === 2) throw new Error('second');
      await new Promise((resolve) => setTimeout(resolve, 5));
      if (cancelled()) stopped.push(item);
      throw cancelled() ? new Cancelled() : new Error(`late ${item}`);
    };
    const crew = { size: 2, patience: -1, worthMoving: 0, knowsTask: () => true, runTask };
    const { problems } = await new Engine(library, { crew }).evaluate({ blocks: { fit: { type: 'search' } } });
    expect(problems).toMatchObject([{ message: 'late 1' }]);
    expect(stopped).toEqual([3]);
  });

  it('finishes other branches while a block is away, and reports in the order of the diagram', async () => {
    const { engine, calls } = crewOf();
    const finished = [];
    const running = engine.evaluate(diagram(5, 2), { observer: { finished: (id) => void finished.push(id) } });
    await vi.waitFor(() => expect(finished).toEqual(['other']));
    calls[0].end();
    const { value, blocks, check, problems } = await running;
    expect([value('use.value'), [...blocks.keys()], problems]).toEqual([6, [...check.blocks.keys()], []]);
  });

  it('hands a run on to the next evaluation, and drops one that is no longer needed', async () => {
    const { engine, calls } = crewOf();
    const flights = new Flights();
    const untilWaiting = async (project) => {
      const waiting = () => {
        flights.dropUnclaimed();
        throw new Cancelled();
      };
      flights.release();
      await expect(engine.evaluate(project, { flights, observer: { waiting } })).rejects.toThrow(Cancelled);
    };
    await untilWaiting(diagram(5, 2));
    await untilWaiting(diagram(5, 3));
    expect(calls.map(({ reporter }) => reporter.cancelled())).toEqual([false]);
    await untilWaiting(diagram(6, 3));
    expect(calls.map(({ reporter }) => reporter.cancelled())).toEqual([true, false]);
    const last = engine.evaluate(diagram(6, 4), { flights });
    calls[1].end();
    expect([(await last).value('use.value'), calls.length]).toEqual([7, 2]);
  });
});

describe('kept results', () => {
  function keeping(capacity) {
    vi.stubEnv('HANKEL_CACHE', '');
    let now = 0;
    // Every block seems to take two seconds.
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 2000));
    onTestFinished(() => void (vi.unstubAllEnvs(), clock.mockRestore()));
    const at = temporaryFolder({});
    const folder = new ResultFolder(at(), capacity);
    const run = async ({ build = 'a', value = 5, afresh = false } = {}) => {
      const store = Object.assign(new ResultFolder(at(), capacity), { build });
      const { blocks } = await new Engine(library, { store }).evaluate(
        { blocks: { fit: { type: 'slow', params: { value } } } },
        { afresh },
      );
      expect(blocks.get('fit')).toMatchObject({ outputs: { value }, issues: [{ message: 'begun' }] });
      return blocks.get('fit').cached;
    };
    return { run, folder, at };
  }

  it('serve the same build and settings, warnings included, until they are switched off or cleared', async () => {
    const { run, folder } = keeping();
    expect([
      await run(),
      await run(),
      await run({ afresh: true }),
      await run({ build: 'b' }),
      await run({ value: 6 }),
    ]).toEqual([false, true, false, false, false]);
    await folder.turn(false);
    expect(await run()).toBe(false);
    await folder.turn(true);
    expect(await run()).toBe(true);
    await folder.clear();
    expect(await run()).toBe(false);
  });

  it('do not carry what followed from a study that lost trials over to a whole one', async () => {
    const { folder } = keeping();
    const meanOf = async (lost) => {
      const run = (_inputs, _params, { subsystem, warn }) => {
        subsystem('trial');
        if (lost > 0) warn(`${lost} trials failed`);
        return { value: 10 - lost };
      };
      const blocks = [defineBlock({ ...about, type: 'study', params, run }), library.blocks.get('quick')];
      const store = Object.assign(folder, { build: 'a' });
      const evaluation = await new Engine(new Library([{ title: '', kinds: [numberKind], blocks }]), {
        store,
      }).evaluate({
        blocks: { study: { type: 'study' }, mean: { type: 'quick', inputs: { after: 'study.value' } } },
        subsystems: { trial: { blocks: {} } },
      });
      return [evaluation.value('mean.value'), evaluation.blocks.get('mean').cached];
    };
    expect([await meanOf(3), await meanOf(0), await meanOf(0)].flat()).toEqual([8, false, 11, false, 11, true]);
  });

  it('take a damaged entry for a miss, and mend it', async () => {
    const { run, at } = keeping();
    await run();
    const path = at(`results/${readdirSync(at('results'))[0]}`);
    for (const damage of [(bytes) => bytes.subarray(0, 40), (bytes) => bytes.fill(bytes[60] ^ 1, 60, 61), () => '']) {
      writeFileSync(path, damage(readFileSync(path)));
      expect([await run(), await run()]).toEqual([false, true]);
    }
  });

  it('do not stop a run when their folder cannot be written, and say why they cannot be switched', async () => {
    const { run, folder, at } = keeping();
    writeFileSync(at('results'), '');
    expect([await run(), await run()]).toEqual([false, false]);
    await expect(folder.turn(false)).rejects.toThrow(/^Cannot change the kept results .* HANKEL_CACHE=off/);
  });

  it('stay within their bound when many write at once', async () => {
    const { run, folder } = keeping(1000);
    await Promise.all([1, 1, 2, 3, 4, 5, 6].map((value) => run({ value })));
    await run({ value: 7 });
    expect((await folder.usage()).bytes).toBeLessThanOrEqual(1000);
    expect(await run({ value: 7 })).toBe(true);
    await expect(folder.write('../outside', new Uint8Array(1))).rejects.toThrow(/not the name/);
  });

  it('keep any plain data bit for bit, and nothing else', () => {
    const plain = fc.anything({
      withTypedArray: false,
      values: [fc.double(), fc.string(), fc.constant(undefined), fc.float64Array(), fc.uint8Array()],
    });
    fc.assert(
      fc.property(plain, (value) => void expect(unpack(pack(value))).toEqual(value)),
      { seed: 1 },
    );
    expect([pack({ f: () => 1 }), pack(new Map())]).toEqual([undefined, undefined]);
  });
});
