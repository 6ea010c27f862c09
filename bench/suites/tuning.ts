// Tunes seeded plants from logged tests, as `hankel tune` does, and judges each loop on the true plant.
import type { PidTuning, TunedLoop } from '../../blocks/control/index.ts';
import { TUNED_CONTROLLERS } from '../../blocks/jobs/index.ts';
import { messageOf } from '../../engine/index.ts';
import { call, tune } from '../../main/door/index.ts';
import { median } from '../../numerics/statistics.ts';
import { range } from '../../numerics/vector.ts';
import { printTable } from '../measure.ts';
import { bestIntegralGain, overshootOn, peakOn } from '../tuning/judge.ts';
import { PLANT_KINDS, trialOf, TROUBLES, type Trial } from '../tuning/plants.ts';

const [FIRST, SEEDS] = [Number(process.env.FIRST ?? 0), Number(process.env.SEEDS ?? 60)];

interface Outcome extends Pick<Trial, 'kind' | 'trouble'> {
  /** Absent if the tuner refused. */
  readonly loop?: { readonly peak: number; readonly share: number; readonly overshoot: number };
}

/** For the PI, then for the PID, which is tuned on the same models. */
async function outcomesOf(seed: number): Promise<Outcome[]> {
  const { kind, trouble, plant, data } = trialOf(seed);
  const tell = (text: string): void =>
    void (process.argv.includes('--each') && console.log(`${seed} ${kind}, ${trouble}: ${text}`));
  const best = bestIntegralGain(plant);
  const judged = ({ pid, limitedBy }: TunedLoop): Outcome => {
    const loop = { peak: peakOn(plant)(pid), share: Math.abs(pid.ki) / best, overshoot: overshootOn(plant, pid) };
    tell(`peak ${loop.peak.toFixed(2)}, ki ${Math.round(100 * loop.share)} %, limited by ${limitedBy}`);
    return { kind, trouble, loop };
  };
  try {
    const { loops, model, alternatives } = await tune(data);
    const { outputs } = await call(
      'control.pid',
      { plant: model, alternatives: [alternatives], data },
      { tuning: 'pid' },
    );
    return [loops[0], (outputs.tuning as PidTuning).loops[0]].map(judged);
  } catch (error) {
    tell(messageOf(error));
    return TUNED_CONTROLLERS.map(() => ({ kind, trouble }));
  }
}

function rowOf(name: string, outcomes: readonly Outcome[]): (string | number)[] {
  const loops = outcomes.flatMap(({ loop }) => loop ?? []);
  const peaks = loops.map(({ peak }) => peak);
  const percent = (values: number[]): string => (values.length ? `${Math.round(median(values))} %` : '–');
  return [
    name,
    outcomes.length,
    outcomes.length - loops.length,
    peaks.filter((peak) => peak === Infinity).length,
    peaks.filter((peak) => peak < 2).length,
    Math.max(1, ...peaks).toFixed(2),
    // A refusal counts as no gain at all, so that refusing the hard ones cannot raise the median.
    percent(outcomes.map(({ loop }) => 100 * (loop?.share ?? 0))),
    percent(loops.map(({ overshoot }) => overshoot)),
  ];
}

export async function run(): Promise<void> {
  const both: Outcome[][] = [];
  for (const seed of range(FIRST, FIRST + SEEDS)) both.push(await outcomesOf(seed));
  for (const [k, controller] of TUNED_CONTROLLERS.entries()) {
    const outcomes = both.map((pair) => pair[k]);
    const groups = [...Object.keys(PLANT_KINDS), ...TROUBLES].map((name) =>
      rowOf(
        name,
        outcomes.filter(({ kind, trouble }) => kind === name || trouble === name),
      ),
    );
    printTable(
      [
        controller.toUpperCase(),
        'Tests',
        'Refused',
        'Unstable',
        'Peak under 2',
        'Worst peak',
        "Median ki, of the best PI's",
        'Median overshoot',
      ],
      [...groups, rowOf('All', outcomes)],
    );
  }
}
