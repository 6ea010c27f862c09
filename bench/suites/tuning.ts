// Tunes seeded plants from logged tests, as `hankel tune` does, and judges each loop on the true plant.
import { TUNED_CONTROLLERS } from '../../blocks/jobs/index.ts';
import { messageOf } from '../../engine/index.ts';
import { tune } from '../../main/door/index.ts';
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

async function outcomeOf(seed: number, controller: (typeof TUNED_CONTROLLERS)[number]): Promise<Outcome> {
  const { kind, trouble, plant, data } = trialOf(seed);
  const tell = (text: string): void =>
    void (process.argv.includes('--each') && console.log(`${seed} ${kind}, ${trouble}: ${text}`));
  try {
    const { pid, loops } = await tune(data, { controller });
    const loop = {
      peak: peakOn(plant)(pid),
      share: Math.abs(pid.ki) / bestIntegralGain(plant),
      overshoot: overshootOn(plant, pid),
    };
    tell(`peak ${loop.peak.toFixed(2)}, ki ${Math.round(100 * loop.share)} %, limited by ${loops[0].limitedBy}`);
    return { kind, trouble, loop };
  } catch (error) {
    tell(messageOf(error));
    return { kind, trouble };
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
  for (const controller of TUNED_CONTROLLERS) {
    if (process.argv.includes('--pi') && controller !== 'pi') continue;
    const outcomes: Outcome[] = [];
    for (const seed of range(FIRST, FIRST + SEEDS)) outcomes.push(await outcomeOf(seed, controller));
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
