import { defineKind } from '../../engine/index.ts';
import { shapeOf, type Mat } from '../../numerics/matrix.ts';
import { planFault, type MovePlan } from './move-plan.ts';
import { describeSampleTime, describeSizes, type SizeFacts, type TimeUnit } from './signal.ts';
import type { ModelSignal } from './state-space.ts';

/** c(k) = Kz z̄(k) + Kr [r(k); r(k + 1); …], where z̄(k) stacks past [u; y], oldest first. */
export interface WindowLaw {
  readonly type: 'window';
  readonly Kz: Mat;
  readonly Kr: Mat;
}

/** c = Cc xc + Dy y + Dr r,  xc⁺ = Ac xc + Bu u + By y + Br r, where u is the input that was applied. */
export interface DynamicLaw {
  readonly type: 'dynamic';
  readonly Ac: Mat;
  readonly Bu: Mat;
  readonly By: Mat;
  readonly Br: Mat;
  readonly Cc: Mat;
  readonly Dy: Mat;
  readonly Dr: Mat;
  /** Times (limited input − unlimited input), it is added to the next state. */
  readonly antiWindup?: Mat;
  /** A predictive controller runs this. The matrices above are then its feedback while no limit is in reach. */
  readonly plan?: MovePlan;
}

/** c = Lx x + Dr r, with the plant's true state. */
export interface StateLaw {
  readonly type: 'state';
  readonly Lx: Mat;
  readonly Dr: Mat;
}

export type ControlLaw = WindowLaw | DynamicLaw | StateLaw;

/** A discrete control law. It acts on u, y and r less their offsets, and the input offset is added to its command c. */
export interface Controller {
  readonly kind: 'Controller';
  /** "PID", "LQG", … */
  readonly method: string;
  readonly law: ControlLaw;
  /** The plant's inputs, which the controller drives. */
  readonly inputs: readonly ModelSignal[];
  /** The plant's outputs, which it measures. */
  readonly outputs: readonly ModelSignal[];
  /** Null for a law that runs at whatever rate the loop does. */
  readonly sampleTime: number | null;
  readonly timeUnit: TimeUnit;
  /** It has no operating point of its own, and takes that of the plant in its loop. */
  readonly floating?: boolean;
  /** Bounds on each input in the user's units. An unbounded side is ±Infinity. */
  readonly limits?: { readonly lower: readonly number[]; readonly upper: readonly number[] };
}

export interface ControllerFacts extends SizeFacts {
  readonly law: ControlLaw['type'];
  readonly method: string;
}

type Shape = readonly [name: string, matrix: Mat | undefined, rows: number, cols: number];

function requiredShapes(law: ControlLaw, m: number, l: number): Shape[] {
  if (law.type === 'state') {
    return [
      ['Lx', law.Lx, m, law.Lx?.cols],
      ['Dr', law.Dr, m, l],
    ];
  }
  if (law.type === 'window') {
    return [
      ['Kz', law.Kz, m, Math.ceil(law.Kz?.cols / (m + l)) * (m + l)],
      ['Kr', law.Kr, m, Math.ceil(law.Kr?.cols / l) * l],
    ];
  }
  const n = law.Ac?.rows;
  return [
    ['Ac', law.Ac, n, n],
    ['Bu', law.Bu, n, m],
    ['By', law.By, n, l],
    ['Br', law.Br, n, l],
    ['Cc', law.Cc, m, n],
    ['Dy', law.Dy, m, l],
    ['Dr', law.Dr, m, l],
    ['antiWindup', law.antiWindup ?? law.Bu, n, m],
  ];
}

function shapeFault({ law, inputs, outputs }: Controller): string | undefined {
  if (!law || !inputs || !outputs) return 'it needs a law, inputs and outputs.';
  for (const [name, matrix, rows, cols] of requiredShapes(law, inputs.length, outputs.length)) {
    if (!matrix) return `its law needs the matrix ${name}.`;
    if (matrix.rows !== rows || matrix.cols !== cols)
      return `${name} is ${shapeOf(matrix)} and must be ${rows} × ${cols}.`;
  }
  return law.type === 'dynamic' && law.plan ? planFault(law.plan, inputs.length, outputs.length) : undefined;
}

export const controllerKind = defineKind<Controller, ControllerFacts>({
  name: 'Controller',
  group: 'design',
  help: 'A discrete control law, with the names and operating point of the plant signals that it drives and measures.',
  jsonForm:
    '`{ method, law, inputs, outputs, sampleTime, timeUnit, limits? }`. `inputs` and `outputs` are those of the plant, each `{ name, unit, offset }`. `law` is `{ type: "window", Kz, Kr }`, `{ type: "dynamic", Ac, Bu, By, Br, Cc, Dy, Dr, antiWindup?, plan? }` or `{ type: "state", Lx, Dr }`. `plan` holds the quadratic programme of a predictive controller. In `limits: { lower, upper }` an unbounded side is null.',
  facts: ({ law, method, inputs, outputs, sampleTime, timeUnit }) => ({
    law: law.type,
    method,
    inputs: inputs.length,
    outputs: outputs.length,
    sampleTime,
    timeUnit,
  }),
  describe: (facts) => [facts.method, ...describeSizes(facts)].filter(Boolean).join(', ') + describeSampleTime(facts),
  validate: shapeFault,
});
