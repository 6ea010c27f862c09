// Modal analysis with nothing set, on structures whose modes are known. --seeds=N, --first=N and --scene=WORD choose them.
import { Engine, Library } from '../../engine/index.ts';
import { coreKinds } from '../../blocks/kinds/core.ts';
import type { FrequencyResponse, Modes, TimeSeries } from '../../blocks/kinds/index.ts';
import { identifyModes } from '../../blocks/modal/identify-modes.ts';
import { signalFamily } from '../../blocks/signal/index.ts';
import { createNodeHost } from '../../main/host/node-host.ts';
import { range, sum } from '../../numerics/vector.ts';
import { formatTime, printTable } from '../measure.ts';
import { denseResponse } from '../modes/dense-response.ts';
import { SCENES, structureOf, type Structure, type TrueMode } from '../modes/structures.ts';

const option = (name: string): string | undefined =>
  process.argv.find((word) => word.startsWith(`--${name}=`))?.split('=')[1];

async function recordOf({ data, through }: Structure): Promise<TimeSeries> {
  if (!through) return data;
  const engine = new Engine(new Library([coreKinds, signalFamily]), createNodeHost());
  const blocks = { source: { type: 'signal.generator' }, filter: { ...through, inputs: { data: 'source.data' } } };
  return (await engine.evaluate({ blocks }, { given: { 'source.data': data } })).value('filter.data') as TimeSeries;
}

/** Structures, exactly right ones, true modes, those found, false ones, covered frequencies and dampings, CPU time. */
function scoreOf(name: string, data: TimeSeries | FrequencyResponse, truth: readonly TrueMode[]): number[] {
  const before = process.cpuUsage();
  const { modes, evidence } = identifyModes(data);
  const time = process.cpuUsage(before).user / 1000;
  const left = new Set<Modes['modes'][number]>(modes.modes);
  const pairs = truth.flatMap((real) => {
    const gap = ({ frequency }: { frequency: number }): number => Math.abs(frequency / real.frequency - 1);
    const found = [...left].sort((a, b) => gap(a) - gap(b)).find((mode) => gap(mode) < 0.01);
    return found && left.delete(found) ? [{ real, found }] : [];
  });
  const covered = (['frequency', 'damping'] as const).map(
    (key) =>
      pairs.filter(({ real, found }) => {
        const [low, high] = found[`${key}Interval`] ?? [NaN, NaN];
        return real[key] >= low && real[key] <= high;
      }).length,
  );
  const isExact = pairs.length === truth.length && left.size === 0;
  if (!isExact) {
    const listed = (set: readonly { frequency: number; damping: number }[]): string =>
      set.map(({ frequency, damping }) => `${frequency.toFixed(2)} Hz (${(100 * damping).toFixed(2)} %)`).join(', ') ||
      'none';
    const missed = truth.filter((real) => !pairs.some((pair) => pair.real === real));
    console.log(`${name}, taken as ${evidence.excitation}: missed ${listed(missed)}; false ${listed([...left])}.`);
  }
  return [1, Number(isExact), truth.length, pairs.length, left.size, ...covered, time];
}

const total = (scores: readonly number[][]): number[] => scores[0].map((_, j) => sum(scores.map((score) => score[j])));

function rowOf(name: string, [count, exact, modes, found, extra, frequencies, dampings, time]: number[]): string[] {
  const share = (part: number): string => `${Math.round((100 * part) / found)} %`;
  return [
    name,
    `${exact} of ${count}`,
    `${found} of ${modes}`,
    `${extra}`,
    share(frequencies),
    share(dampings),
    formatTime(time / count),
  ];
}

export async function run(): Promise<void> {
  const first = Number(option('first') ?? 1);
  const seeds = range(first, first + Number(option('seeds') ?? 6));
  const isChosen = (name: string): boolean => new RegExp(option('scene') ?? '').test(name);
  const totals = new Map<string, number[]>();
  for (const scene of SCENES.filter(isChosen)) {
    const scores: number[][] = [];
    for (const seed of seeds) {
      const structure = structureOf(scene, seed);
      scores.push(scoreOf(`${scene}, seed ${seed}`, await recordOf(structure), structure.modes));
    }
    totals.set(scene, total(scores));
  }
  if (totals.size > 1) totals.set('all records', total([...totals.values()]));
  const dense = '60 modes in 20 responses';
  if (isChosen(dense)) {
    const responses = seeds.slice(0, 2).map((seed) => ({ seed, ...denseResponse(seed) }));
    totals.set(dense, total(responses.map(({ seed, data, modes }) => scoreOf(`${dense}, seed ${seed}`, data, modes))));
  }
  console.log();
  printTable(
    ['Structures', 'Exactly right', 'Modes found', 'False', 'Frequency covered', 'Damping covered', 'CPU each'],
    [...totals].map(([name, score]) => rowOf(name, score)),
  );
}
