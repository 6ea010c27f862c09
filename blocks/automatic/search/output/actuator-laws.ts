/** What an actuator may make of its command, with unit slope wherever it moves freely. */

export type ActuatorFault = 'bend' | 'backlash' | 'stiction' | 'dead zone' | 'upper limit' | 'lower limit';

export interface ActuatorLaw {
  readonly fault: ActuatorFault;
  /** Sizes to start from, as shares of the command's span. */
  readonly sizes: readonly number[];
  readonly apply: (command: Float64Array, size: number) => Float64Array;
}

const WIDTHS = [0.03, 0.06, 0.1, 0.16, 0.24, 0.33, 0.45];
const CUTS = [0.1, 0.2, 0.35, 0.5];

const clamped = (value: number, reach: number): number => Math.max(-reach, Math.min(reach, value));

/** `side` is where in its play the actuator stands at first, from −1 to 1. */
function backlash(command: Float64Array, width: number, side: number): Float64Array {
  let position = command[0] + (side * width) / 2;
  return command.map((wanted) => (position = wanted + clamped(position - wanted, width / 2)));
}

function stiction(command: Float64Array, band: number): Float64Array {
  let position = command[0];
  return command.map((wanted) => (position = Math.abs(wanted - position) > band ? wanted : position));
}

/** A dead zone may lie about any of the `centres`. The bend comes first, since it claims least and so wins a tie. */
export function actuatorLaws(low: number, high: number, centres: readonly number[]): ActuatorLaw[] {
  const [span, middle] = [high - low, (low + high) / 2];
  const law = (
    fault: ActuatorFault,
    sizes: readonly number[],
    at: (u: number, size: number) => number,
  ): ActuatorLaw => ({
    fault,
    sizes,
    apply: (command, size) => command.map((u) => at(u, size * span)),
  });
  return [
    ...[1, -1].map((sign) => law('bend', [0.15, 0.4, 0.8], (u, size) => u + sign * size * ((u - middle) / span) ** 2)),
    ...[0, -1, 1].map((side): ActuatorLaw => ({
      fault: 'backlash',
      sizes: WIDTHS,
      apply: (command, size) => backlash(command, size * span, side),
    })),
    { fault: 'stiction', sizes: WIDTHS, apply: (command, size) => stiction(command, size * span) },
    ...centres.map((centre) => law('dead zone', WIDTHS, (u, size) => u - clamped(u - centre, size / 2))),
    law('upper limit', CUTS, (u, size) => Math.min(u, high - size)),
    law('lower limit', CUTS, (u, size) => Math.max(u, low + size)),
  ];
}
