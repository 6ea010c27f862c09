/** One estimate for each output, made into a model in the user's units. */
import { scale, subtract, vstack, zeros, type Mat } from '../../../../numerics/matrix.ts';
import { parallelSystems, type LinearSystem } from '../../../../numerics/systems/index.ts';
import { largestMagnitude, range, sum } from '../../../../numerics/vector.ts';
import { shiftedFrame } from '../../../core/index.ts';
import {
  modelInUserUnits,
  modelMatrix,
  withUncertainty,
  type DataFrame,
  type StateSpace,
} from '../../../kinds/index.ts';
import { samplesOf, type OutputRecord } from '../../box-jenkins/equation.ts';
import { perturbedResponses, type Response } from '../../box-jenkins/estimate.ts';
import { writeDelayed } from '../../box-jenkins/regression.ts';
import { simulateResponse, type RunSimulation } from '../../box-jenkins/simulation.ts';
import { chainsOf, withTaps, type Tap } from '../../dead-time.ts';
import { fitNoiseModel, type NoiseModel } from '../../fit/noise-model.ts';
import type { Finalist } from '../output/search-output.ts';
import { integratingPart, reducerFor, stablePart, tapsOf, type Reducer } from './join.ts';
import { operatingPoint } from './operating-point.ts';

/** Reduction may move a simulation by a share of its error within these limits, and at most by this share of the output. */
const [OF_ERROR, OF_OUTPUT] = [[0.15, 0.4], 0.04] as const;
const DRIVE_SAMPLES = 5000;
/** The errors of the matrices are differences over this share of a standard deviation. */
const NUDGE = 1e-3;
/** A model whose errors would take more numbers than this goes without them. */
const MOST_ERROR_ENTRIES = 5e6;

/** As much as the information criterion would give up for half of the equation's parameters. */
function toleranceOf({ numerators, ownError }: Finalist, samples: number): number {
  const parameters = (numerators.length + 1) * numerators[0].length;
  const share = Math.sqrt((parameters * Math.log(samples)) / (2 * samples));
  return Math.min(OF_OUTPUT, Math.min(Math.max(share, OF_ERROR[0]), OF_ERROR[1]) * ownError) + 1e-6;
}

export class JointModel {
  readonly taps: readonly Tap[];
  /** Without the integrators, with an input for each tap. */
  readonly stable: LinearSystem;
  private readonly reduce: Reducer;
  private simulated: RunSimulation[][] | undefined;
  private placed: DataFrame | undefined;

  /** With `order`, it has so many stable states. */
  constructor(
    private readonly records: readonly OutputRecord[],
    readonly finalists: readonly Finalist[],
    private readonly frame: DataFrame,
    order?: number,
  ) {
    this.taps = tapsOf(finalists);
    const { u } = records[0].runs.reduce((longest, run) => (run.y.length > longest.y.length ? run : longest));
    const full = stablePart(finalists, this.taps);
    const tolerances = {
      drive: this.taps.map(({ input, delay }) =>
        writeDelayed(u[input], delay, 0, new Float64Array(Math.min(u[input].length, DRIVE_SAMPLES))),
      ),
      simulation: finalists.map((finalist, i) => toleranceOf(finalist, samplesOf(records[i]))),
      gain: finalists.map(({ gainErrors }) => Math.min(...gainErrors.map((error) => 1.5 * error), 0.03) + 1e-6),
    };
    this.reduce = reducerFor(full, tolerances, order);
    this.stable = this.reduce(full);
  }

  get order(): number {
    return this.stable.A.rows + sum(this.finalists.map(({ equation }) => equation.integrators));
  }

  get delays(): number[] {
    return chainsOf(this.taps, this.frame.inputs.length);
  }

  /** With K = 0, and no uncertainty. */
  plain(): StateSpace {
    return this.modelOf(this.tapped(this.finalists));
  }

  undelayed(): StateSpace {
    const { A, B, C, D } = this.tapped(this.finalists);
    const merged = (M: Mat): Mat => {
      const total = zeros(M.rows, this.frame.inputs.length);
      M.data.forEach(
        (value, k) => (total.data[Math.floor(k / M.cols) * total.cols + this.taps[k % M.cols].input] += value),
      );
      return total;
    };
    return modelInUserUnits({ A, B: merged(B), C, D: merged(D) }, this.frame);
  }

  /** With the K that predicts best with the plant's own states, and with the errors of its matrices. */
  complete(): StateSpace {
    const system = this.tapped(this.finalists);
    const errors = range(this.records[0].runs.length).map((run) => this.simulations().map((runs) => runs[run].errors));
    const noise = fitNoiseModel(system, system.B, errors);
    const model = this.modelOf(system, noise);
    const estimate = modelMatrix(model);
    const count = sum(this.finalists.map(({ numerators }) => (numerators.length + 1) * numerators[0].length));
    if (count * estimate.data.length > MOST_ERROR_ENTRIES) return model;
    const deviations = this.finalists.flatMap((finalist, i) =>
      perturbedResponses(this.records[i], finalist, NUDGE).map((response) => {
        const moved = this.modelOf(this.tapped((this.finalists as readonly Response[]).with(i, response)), noise);
        return scale(subtract(modelMatrix(moved), estimate), 1 / NUDGE);
      }),
    );
    return withUncertainty(
      model,
      deviations.filter(({ data }) => Number.isFinite(largestMagnitude(data))),
    );
  }

  private simulations(): RunSimulation[][] {
    return (this.simulated ??= this.finalists.map((finalist, i) => simulateResponse(this.records[i], finalist)));
  }

  private tapped(responses: readonly Response[]): LinearSystem {
    return parallelSystems(this.reduce(stablePart(responses, this.taps)), integratingPart(responses, this.taps));
  }

  private modelOf(tapped: LinearSystem, noise?: NoiseModel): StateSpace {
    const system = withTaps(tapped, this.taps, this.frame.inputs.length);
    const [n, l] = [tapped.A.rows, tapped.C.rows];
    const K = vstack(noise?.K ?? zeros(n, l), zeros(system.A.rows - n, l));
    this.placed ??= this.placedFrame();
    return modelInUserUnits({ ...system, ...noise, K }, this.placed);
  }

  private placedFrame(): DataFrame {
    const point = operatingPoint(this.finalists, this.simulations());
    return shiftedFrame(this.frame, point.inputs, point.outputs);
  }
}
