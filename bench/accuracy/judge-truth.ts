// Holds a model and its stated ranges against a plant whose gains are known.
import { frameOf, type StateSpace } from '../../blocks/kinds/index.ts';
import type { PlantSummary } from '../../blocks/automatic/index.ts';
import { standardized } from '../../blocks/core/index.ts';
import { linearSystemOf } from '../../blocks/model/index.ts';
import { entry } from '../../numerics/matrix.ts';
import { dcGain, simulateSystem } from '../../numerics/systems/index.ts';
import { mean, norm } from '../../numerics/vector.ts';
import type { KnownPlant } from './truth.ts';

export interface Verdict {
  /** For each gain of an input that drives the plant. A slope stands for an integrator's gain. */
  readonly gains: readonly {
    readonly truth: number;
    readonly found: number;
    readonly isOff: boolean;
    readonly hasWrongSign: boolean;
  }[];
  /** For each range that was given, those of weak inputs included. */
  readonly covers: readonly boolean[];
  readonly stepFit: number;
  readonly isDoubted: boolean;
}

const OFF = 0.25;

/** The gains are read from the model itself. An integrator that comes out as a lag is off, and so is the reverse. */
export function judgeModel(
  plant: KnownPlant,
  model: StateSpace,
  told?: { summary: PlantSummary; warnings: readonly string[] },
): Verdict {
  const system = linearSystemOf(model);
  const { inputs } = frameOf(standardized(plant.data));
  const stepsOf = (samples: number): Float64Array[][] =>
    inputs.map(
      (_, j) =>
        simulateSystem(
          system,
          inputs.map((__, k) => new Float64Array(samples).fill(Number(k === j))),
        ).outputs,
    );
  const steps = stepsOf(plant.steps[0][0].length);
  const steady = told?.summary.integrating.length ? null : dcGain(system);
  const late = plant.integrates ? stepsOf(plant.data.experiments[0].raw[0].length) : [];
  const foundAt = (i: number, j: number): number => {
    if (plant.integrates) return (late[j][i].at(-1) ?? NaN) - (late[j][i].at(-2) ?? NaN);
    if (steady) return entry(steady, i, j);
    const stated = told?.summary.gains[i * inputs.length + j];
    return stated?.value ?? Infinity * (stated?.slope?.value ?? NaN);
  };
  const strong = plant.gains.flatMap((row, i) => row.slice(0, plant.strongInputs).map((truth, j) => ({ i, j, truth })));
  const covers = (told?.summary.gains ?? []).flatMap((gain, k) => {
    const [range, truth] = [plant.integrates ? gain.slope : gain, plant.gains.flat()[k]];
    return range && range.low !== null && range.high !== null ? [range.low <= truth && truth <= range.high] : [];
  });
  return {
    gains: strong.map(({ i, j, truth }) => {
      const found = foundAt(i, j);
      return { truth, found, isOff: !(Math.abs(found / truth - 1) <= OFF), hasWrongSign: found * truth < 0 };
    }),
    covers,
    stepFit: mean(
      strong.map(
        ({ i, j }) =>
          Math.max(
            0,
            100 * (1 - norm(plant.steps[i][j].map((value, k) => value - steps[j][i][k])) / norm(plant.steps[i][j])),
          ) || 0,
      ),
    ),
    isDoubted: told?.warnings.some((warning) => /\bgain\b/.test(warning)) ?? false,
  };
}
