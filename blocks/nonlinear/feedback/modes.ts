import { complexMultiply, complexEntry, toComplexMatrix } from '../../../numerics/complex-matrix.ts';
import { cAbs, cDiv } from '../../../numerics/complex.ts';
import { eigen } from '../../../numerics/eigen.ts';
import { modeOfPole, type Modes, type StateSpace } from '../../kinds/index.ts';

/** The oscillating modes, each shape with its largest entry at 1. */
export function vibrationModes({ A, C, outputs, sampleTime, timeUnit }: StateSpace): Modes {
  const { values, vectors } = eigen(A);
  const shapes = complexMultiply(toComplexMatrix(C), vectors);
  const modes = values.flatMap((pole, k) => {
    const mode = pole.im > 0 ? modeOfPole(pole, sampleTime) : undefined;
    if (!mode) return [];
    const shape = outputs.map((_, i) => complexEntry(shapes, i, k));
    const largest = shape.reduce((a, b) => (cAbs(b) > cAbs(a) ? b : a));
    return [{ ...mode, shape: cAbs(largest) > 0 ? shape.map((value) => cDiv(value, largest)) : shape }];
  });
  return {
    kind: 'Modes',
    modes: modes.sort((a, b) => a.frequency - b.frequency),
    outputs: outputs.map(({ name, unit }) => ({ name, unit })),
    timeUnit,
  };
}
