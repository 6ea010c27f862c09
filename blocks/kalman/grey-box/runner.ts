/** One run of the user's equations through one experiment, free or corrected by a filter's gains. */
import type { Rates } from '../../../numerics/adaptive-integrator.ts';
import { fromColumns, type Mat } from '../../../numerics/matrix.ts';
import { EquationIntegrator } from '../equations/advance.ts';
import { Caller, typicalSize } from '../equations/caller.ts';
import { row, spanAfter, type Samples } from '../filters/problem.ts';
import { placesOf, type Point, type Problem } from './problem.ts';

/** A filter's table holds, for each sample and output, the gain K, the row H of the measurement, and 1 / √S. */
export const gainWidth = (order: number): number => 2 * order + 1;

export class Runner {
  readonly state: Float64Array;
  readonly integrator: EquationIntegrator;
  /** The outputs at the sample observed last, before it was used. */
  readonly predicted: Float64Array;
  /** Measured less predicted there. NaN where the measurement is missing. */
  residuals: readonly number[] = [];
  /** The same weighted or whitened, with 0 where it is missing. */
  readonly errors: Float64Array;
  private readonly caller: Caller;
  private readonly samples: Samples;
  private readonly time = { t: 0, dt: 0, k: 0 };

  constructor(
    private readonly problem: Problem,
    point: Point,
    private readonly experiment: number,
  ) {
    const caller = (this.caller = new Caller(problem.definition, problem.outline));
    this.samples = problem.experiments[experiment];
    this.state = Float64Array.from(caller.states, (_, i) => caller.variables[i].value ?? 0);
    const places = placesOf(problem, experiment);
    [...problem.parameters, ...problem.states].forEach(({ name }, j) => {
      const position = caller.positions.get(name) ?? -1;
      if (position < this.state.length) this.state[position] = point[places[j]];
      else caller.set(position, point[places[j]]);
    });
    this.integrator = new EquationIntegrator(this.state.length);
    this.predicted = new Float64Array(caller.outputs.length);
    this.errors = new Float64Array(caller.outputs.length);
  }

  /** Compares the outputs with sample k, and corrects the state if there is a filter. */
  observe(k: number): void {
    const { caller, errors, problem } = this;
    this.moveTo(k, k);
    caller.write('measure', this.time, this.predicted);
    this.residuals = caller.residual(row(this.samples.outputs, k), this.predicted);
    if (problem.gains) this.correct(problem.gains[this.experiment], k);
    else for (let i = 0; i < errors.length; i++) errors[i] = problem.weights[i] * this.residuals[i] || 0;
  }

  /** Moves on from sample k. With a leader that has just done so, it takes the leader's steps. */
  step(k: number, leader?: Runner): void {
    this.moveTo(k, k + 1 - this.problem.inputLag);
    if (this.caller.dynamics === 'next') this.caller.write('next', this.time, this.state);
    else if (leader) leader.integrator.retrace(this.rates, this.state);
    else this.integrator.follow(this.rates, this.state, this.time);
  }

  /** The derivative by the state, at sample k, of the measurement or of the dynamics. */
  jacobian(equation: 'measure' | 'dynamics', k: number): Mat {
    const { caller } = this;
    this.moveTo(k, equation === 'measure' ? k : Math.min(k + 1 - this.problem.inputLag, this.samples.inputs.rows - 1));
    const name = equation === 'measure' ? equation : caller.dynamics;
    return fromColumns(
      caller.states.map((_, i) => caller.slope(name, this.time, i, typicalSize(caller.variables[i].value ?? 0))),
    );
  }

  private readonly rates: Rates = (state, t, out) => {
    for (let i = 0; i < state.length; i++) this.caller.set(i, state[i]);
    this.time.t = t;
    this.caller.write('derivative', this.time, out);
  };

  private moveTo(k: number, inputRow: number): void {
    const { caller, samples, state, time } = this;
    const { cols, data } = samples.inputs;
    time.t = samples.times[k];
    time.dt = spanAfter(samples, k);
    time.k = k;
    for (let i = 0; i < state.length; i++) caller.set(i, state[i]);
    for (let j = 0; j < cols; j++) caller.set(state.length + j, data[inputRow * cols + j]);
  }

  /** One output after another: ν = residual − H Δx, then Δx gains K ν. */
  private correct(gains: Float64Array, k: number): void {
    const { state, errors, residuals } = this;
    const n = state.length;
    const change = new Array<number>(n).fill(0);
    for (let i = 0; i < errors.length; i++) {
      const at = (k * errors.length + i) * gainWidth(n);
      let innovation = residuals[i];
      for (let j = 0; j < n; j++) innovation -= gains[at + n + j] * change[j];
      innovation ||= 0;
      for (let j = 0; j < n; j++) change[j] += gains[at + j] * innovation;
      errors[i] = gains[at + 2 * n] * innovation;
    }
    for (let j = 0; j < n; j++) state[j] += change[j];
  }
}
