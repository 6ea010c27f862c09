/** The right-hand side of ẋ = f(x, t). */
export type Derivative = (state: Float64Array, time: number) => ArrayLike<number>;

/** The state `duration` after `time`, by `steps` steps of the classical fourth-order Runge–Kutta method. */
export function rungeKutta4(
  derivative: Derivative,
  state: ArrayLike<number>,
  time: number,
  duration: number,
  steps = 1,
): Float64Array {
  const h = duration / steps;
  const x = new Float64Array(state);
  const probe = new Float64Array(x.length);
  const change = new Float64Array(x.length);
  for (let step = 0; step < steps; step++) {
    probe.set(x);
    change.fill(0);
    for (let stage = 0; stage < 4; stage++) {
      const slope = derivative(probe, time + (step + NODES[stage]) * h);
      for (let i = 0; i < x.length; i++) {
        change[i] += WEIGHTS[stage] * h * slope[i];
        probe[i] = x[i] + NODES[stage + 1] * h * slope[i];
      }
    }
    for (let i = 0; i < x.length; i++) x[i] += change[i];
  }
  return x;
}

// The fifth node is a placeholder: nothing is evaluated after the fourth stage.
const NODES = [0, 1 / 2, 1 / 2, 1, 0];
const WEIGHTS = [1 / 6, 1 / 3, 1 / 3, 1 / 6];
