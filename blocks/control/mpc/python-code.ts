/** running-plan.ts and active-set.ts in Python, on NumPy alone. */
import { toRows, type Mat } from '../../../numerics/matrix.ts';
import type { MovePlan } from '../../kinds/index.ts';
import { constantsOf } from './constants.ts';

const list = (values: readonly number[]): string => `[${values.join(', ').replaceAll('Infinity', 'np.inf')}]`;
const vector = (values: readonly number[]): string => `np.array(${list(values)}, dtype=float)`;
const matrix = (M: Mat): string =>
  M.rows === 0
    ? `np.zeros((0, ${M.cols}))`
    : `np.array([\n${toRows(M)
        .map((row) => `    ${list(row)},\n`)
        .join('')}], dtype=float)`;

const STEPS = `
def _solve(w, free):
    """The point nearest to w within the limits, by a dual active-set method, and whether it was reached."""
    active, side, multipliers = [], np.zeros(len(free)), np.zeros(len(free))
    size, iterations = np.abs(w).max(), 0
    while True:
        values = free + ROWS @ w
        beyond = values - np.clip(values, ROW_MIN, ROW_MAX)
        beyond[(side != 0) | (np.abs(beyond) <= TOLERANCE * (size + np.abs(w).max() + np.abs(free)))] = 0
        if not beyond.any():
            return w, True
        row = int(np.abs(beyond).argmax())
        sign, left = np.sign(beyond[row]), abs(beyond[row])
        while side[row] == 0:
            if iterations == MOST_ITERATIONS:
                return w, False
            iterations += 1
            held = ROWS[active]
            shares = np.linalg.solve(held @ held.T + np.diag(SOFTNESS[active]), held @ ROWS[row])
            direction = ROWS[row] - shares @ held
            distance = direction @ direction + SOFTNESS[row] + SOFTNESS[active] @ shares**2
            step = left / distance if distance > DEPENDENT and len(active) < MOST_ACTIVE else np.inf
            falls, leaving = sign * side[active] * shares, None
            for other, fall in zip(active, falls):
                if fall > 0 and multipliers[other] < step * fall:
                    step, leaving = multipliers[other] / fall, other
            if step == np.inf:
                return w, False
            w = w - sign * step * direction
            multipliers[active] -= step * falls
            multipliers[row] += step
            left -= step * distance
            if leaving is None:
                side[row] = sign
                active.append(row)
            else:
                side[leaving] = multipliers[leaving] = 0
                active.remove(leaving)


class Controller:
    """Make one for each loop. After a step, "solved" is False if the solver stopped early; the limits hold even then."""

    def __init__(self):
        self.state, self.sent, self.solved = np.zeros(len(A)), None, True

    def step(self, y, r, u):
        """Returns the inputs to apply. r is one row of set points, or rows for now and the coming samples."""
        y, u = np.array(y, dtype=float).reshape(OUTPUTS), np.array(u, dtype=float).reshape(INPUTS)
        r = np.array(r, dtype=float).reshape(-1, OUTPUTS)
        if not (np.isfinite(r).all() and np.isfinite(u).all() and (self.sent is not None or np.isfinite(y).all())):
            raise ValueError("The set points, the inputs and the first measurement must be finite numbers.")
        if self.sent is None:
            self.state[-OUTPUTS:], self.sent = y, u
        applied = np.where(MEASURED, self.sent, u)
        state = self.state + B @ (applied - self.sent)
        state = state + L @ np.where(np.isfinite(y), y - state[-OUTPUTS:], 0)
        base = np.clip(u, INPUT_MIN, INPUT_MAX)
        known = np.concatenate([state, base - applied, base])
        ahead = np.clip(r[np.minimum(np.arange(PREVIEW + 1), len(r) - 1)], OUTPUT_MIN, OUTPUT_MAX)
        w, self.solved = _solve(FROM_KNOWN @ known + FROM_REFERENCE @ ahead.ravel(), ROWS_FROM_KNOWN @ known)
        self.sent = np.clip(base + np.clip(FIRST_MOVE @ w, -LARGEST_MOVE, LARGEST_MOVE), INPUT_MIN, INPUT_MAX)
        self.state = A @ state + B @ (self.sent - applied)
        return self.sent.copy()
`;

export function planInPython(plan: MovePlan, header: readonly string[]): string {
  const { counts, vectors, matrices } = constantsOf(plan);
  return [
    ...header.map((line) => `# ${line}`.trimEnd()),
    '',
    'import numpy as np',
    '',
    ...Object.entries(counts).map(([name, value]) => `${name} = ${value}`),
    ...Object.entries(vectors).map(([name, values]) => `${name} = ${vector(values)}`),
    ...Object.entries(matrices).map(([name, M]) => `${name} = ${matrix(M)}`),
    '',
    STEPS,
  ].join('\n');
}
