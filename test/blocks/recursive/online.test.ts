// What every tracker promises: pieces equal the whole, and no input blows it up.
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import {
  BdTracker,
  ClosedLoopTracker,
  MoespTracker,
  PastTracker,
  PropagatorTracker,
  trackRecord,
} from '../../../blocks/index.ts';
import { Tracker } from '../../../blocks/recursive/tracker.ts';
import { bytesOf, hashOf } from '../../../engine/index.ts';
import { newEngine } from '../../support/diagram.ts';
import { feed, markovError, matricesOf, poleError, recordOf, RESONANT, simulate, SISO } from './systems.ts';

const small = { ...SISO, order: 2, horizon: 4 };
const TRACKERS = {
  'MOESP factor': (more) => new MoespTracker({ ...small, forgetting: 0.98, startSamples: 40, ...more }),
  'MOESP po': (more) => new MoespTracker({ ...small, forgetting: 0.98, startSamples: 40, solver: 'po', ...more }),
  'MOESP r': (more) => new MoespTracker({ ...small, forgetting: 0.98, startSamples: 40, solver: 'r', ...more }),
  RPM2: (more) => new PropagatorTracker({ ...small, forgetting: 0.98, estimateBd: true, ...more }),
  EIVPM: (more) => new PropagatorTracker({ ...small, forgetting: 0.98, estimateBd: true, method: 'eivpm', ...more }),
  PAST: (more) => new PastTracker({ ...small, scad: 'auto', ...more }),
  'plain PAST': (more) => new PastTracker({ ...small, form: 'plain', ...more }),
  'B/D': (more) => new BdTracker(matricesOf(RESONANT), { inputs: 1, ...more }),
  'closed loop': () => new ClosedLoopTracker({ ...small, references: 1, window: 100 }),
};

const shortMemory = (name) => (name === 'closed loop' ? {} : { forgetting: 0.9, idle: 'track' });

function checkpointed(progress = () => undefined) {
  let saved;
  return { progress, warn: () => undefined, checkpoint: { load: () => saved, save: (state) => (saved = state) } };
}

describe.each(Object.entries(TRACKERS))('the tracker %s', (name, create) => {
  const samplesOf = (count, options) =>
    simulate(RESONANT, count, options).map((sample) => (name === 'closed loop' ? { ...sample, r: sample.u } : sample));

  it('gives the same history from any pieces as from the whole', () => {
    const samples = samplesOf(260, { noise: 0.1 });
    const job = { create, reportEvery: 7 };
    const whole = hashOf(trackRecord(recordOf(samples), job).history);
    const pieces = fc.property(
      fc.uniqueArray(fc.integer({ min: 110, max: 259 }), { minLength: 1, maxLength: 5 }),
      (cuts) => {
        const [context, counted] = [checkpointed(), vi.fn(create)];
        const histories = [...cuts.toSorted((a, b) => a - b), 260].map(
          (end) => trackRecord(recordOf(samples.slice(0, end)), { ...job, create: counted }, context).history,
        );
        expect(hashOf(histories.at(-1))).toBe(whole);
        expect(counted).toHaveBeenCalledTimes(1);
      },
    );
    fc.assert(pieces, { seed: 1, numRuns: 3 });
  });

  it('holds its model through a long silence, and goes on after it', () => {
    const samples = samplesOf(3600, { noise: 0.001, input: (k, _j, white) => (k < 600 || k >= 3000 ? white : 0) });
    const tracker = feed(create(), samples.slice(0, 3000));
    expect(markovError(tracker.estimate(), RESONANT)).toBeLessThan(0.03);
    expect(tracker.warnings().join()).toMatch(/stood still.*held/);
    expect(markovError(feed(tracker, samples.slice(3000)).estimate(), RESONANT)).toBeLessThan(0.03);
  });

  it.each([
    ['silence', () => 0],
    ['a single sine', (k) => Math.sin(0.7 * k)],
  ])('recovers when made to track through %s until all is forgotten', (_what, filler) => {
    const quiet = name.startsWith('MOESP ') && name !== 'MOESP factor' ? 1500 : 8000;
    const samples = samplesOf(quiet + 1200, { input: (k, _j, white) => (k < 300 || k >= quiet ? white : filler(k)) });
    const tracker = feed(create(shortMemory(name)), samples.slice(0, quiet));
    expect(() => tracker.estimate()).not.toThrow();
    expect(markovError(feed(tracker, samples.slice(quiet)).estimate(), RESONANT)).toBeLessThan(1e-3);
  });

  it('waits for an input that begins late', () => {
    const tracker = feed(create(), samplesOf(1200, { input: (k, _j, white) => (k < 500 ? 0 : white) }));
    expect(markovError(tracker.estimate(), RESONANT)).toBeLessThan(0.01);
  });

  it('stays accurate, in constant memory, over a long run', () => {
    const samples = samplesOf(/MOESP (po|r)|closed/.test(name) ? 3000 : 20_000, { noise: 0.02 });
    const tracker = feed(create(), samples.slice(0, 1000));
    const bytes = bytesOf(tracker);
    expect(poleError(feed(tracker, samples.slice(1000)).estimate(), RESONANT)).toBeLessThan(0.02);
    expect(markovError(tracker.estimate(), RESONANT)).toBeLessThan(0.08);
    expect(bytesOf(tracker)).toBeLessThan(1.1 * bytes);
  });

  it('refuses a bad sample, and is none the worse', () => {
    const samples = samplesOf(200, { noise: 0.1 });
    const tracker = feed(create(), samples.slice(0, 150));
    expect(() => tracker.push([1], [NaN], samples[0].r)).toThrow(/Sample 151 of output 1 is NaN/);
    expect(() => tracker.push([1, 2], [0], samples[0].r)).toThrow(/2 inputs/);
    expect(feed(tracker, samples.slice(150)).estimate()).toEqual(feed(create(), samples).estimate());
  });
});

describe('a tracking block on a record that grows', () => {
  const samples = simulate(RESONANT, 2600, { noise: 0.1 });
  const blocks = {
    source: { type: 'test.given' },
    tracker: { type: 'recursive.propagator', params: { order: 2, horizon: 4 }, inputs: { data: 'source.value' } },
  };

  async function run(engine, data) {
    const push = vi.spyOn(Tracker.prototype, 'push');
    const result = await engine.evaluate({ blocks }, { given: { 'source.value': data } });
    const taken = push.mock.calls.length;
    push.mockRestore();
    return { taken, outputs: result.blocks.get('tracker').outputs };
  }

  it('takes only the new samples, thins its reports like a whole run, and leaves earlier results alone', async () => {
    const engine = newEngine();
    const first = await run(engine, recordOf(samples.slice(0, 1901)));
    const before = hashOf(first.outputs);
    const [grown, whole] = [await run(engine, recordOf(samples)), await run(newEngine(), recordOf(samples))];
    expect([grown.taken, whole.taken]).toEqual([699, 2600]);
    expect(hashOf(grown.outputs)).toBe(hashOf(whole.outputs));
    expect(hashOf(first.outputs)).toBe(before);
  });

  it('reruns when an earlier sample has changed, and gives a fresh run’s result under another offset', async () => {
    const engine = newEngine();
    await run(engine, recordOf(samples.slice(0, 200)));
    const edited = samples.with(5, { u: [0], y: [0] });
    expect((await run(engine, recordOf(edited.slice(0, 300)))).taken).toBe(300);
    const longer = recordOf(edited.slice(0, 400));
    const shifted = { ...longer, channels: longer.channels.map((channel) => ({ ...channel, offset: 0.1 })) };
    expect(hashOf((await run(engine, shifted)).outputs)).toBe(hashOf((await run(newEngine(), shifted)).outputs));
  });

  it('keeps its place when cancelled', () => {
    let polls = 0;
    const context = checkpointed(() => {
      if (++polls === 2) throw new Error('cancelled');
    });
    const job = { create: vi.fn(TRACKERS.RPM2), reportEvery: 100 };
    expect(() => trackRecord(recordOf(samples), job, context)).toThrow('cancelled');
    const resumed = trackRecord(recordOf(samples), job, context).history;
    expect(job.create).toHaveBeenCalledTimes(1);
    expect(resumed).toEqual(trackRecord(recordOf(samples), job).history);
  });
});
