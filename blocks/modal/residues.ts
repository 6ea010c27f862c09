/** From a pole's residues to its shape and scale, and from the modes back to the response. */
import { complexEntry } from '../../numerics/complex-matrix.ts';
import {
  cAbs,
  cAdd,
  cArg,
  cConj,
  cDiv,
  cMul,
  complex,
  cPow,
  cScale,
  cSqrt,
  type Complex,
} from '../../numerics/complex.ts';
import { complexZeros, type ComplexArray } from '../../numerics/fft.ts';
import { norm, range, sum } from '../../numerics/vector.ts';
import type { Mode, Signal } from '../kinds/index.ts';
import { regressOnFirst, timesEach } from './search/fraction-fit.ts';
import { innerProducts, powerOf, projected, type Lines, type Pole, type ShapedPole } from './search/lines.ts';
import type { TestData } from './search/test-data.ts';
import { normalizedShape, type Shape } from './shapes.ts';

/** A hammer that roved over more points than there were sensors gives, by reciprocity, the shape at its own points. */
export const isRoving = ({ inputs, outputs }: Pick<TestData, 'inputs' | 'outputs'>): boolean =>
  inputs.length > outputs.length;

const poleOf = ({ centre, width }: Pole): Complex => cScale(complex(-width, centre), 2 * Math.PI);
const energyOf = (shape: Shape): number => sum(shape.map((value) => cAbs(value) ** 2));

/** The coefficient of each column along a shape. */
const along = (columns: readonly Shape[], shape: Shape): Shape =>
  columns.map((column) =>
    cScale(column.map((value, i) => cMul(cConj(shape[i]), value)).reduce(cAdd), 1 / (energyOf(shape) || 1)),
  );
const transposed = (columns: readonly Shape[]): Shape[] => columns[0].map((_, i) => columns.map((column) => column[i]));

/** The nearest product shape · factorsᵀ, by alternating least squares from the strongest column. */
function rankOne(columns: readonly Shape[]): { shape: Shape; factors: Shape } {
  let shape = columns.reduce((most, column) => (energyOf(column) > energyOf(most) ? column : most));
  for (let round = 0; round < 4; round++) shape = along(transposed(columns), along(columns, shape));
  shape = normalizedShape(shape);
  return { shape, factors: along(columns, shape) };
}

/** In the user's units: a column for each input or, without one, for each blow. */
function residueColumns(pole: ShapedPole, { excitation, scales, lines, outputs, inputs, blowAt }: TestData): Shape[] {
  const drives = Math.max(1, lines.U.length);
  const at = (channel: number, drive = 0): Complex => cScale(pole.shape[channel * drives + drive], scales[channel]);
  if (excitation === 'response') return inputs.map((_, j) => outputs.map((_, i) => at(i * inputs.length + j)));
  if (excitation === 'forced') return inputs.map((_, j) => outputs.map((_, i) => at(i, j)));
  if (blowAt) return [outputs.map((_, i) => cDiv(at(i), blowAt(pole)))];
  return range(scales.length / outputs.length).map((blow) => outputs.map((_, i) => at(blow * outputs.length + i)));
}

/** "response 12Z" and "reference 12Z" are one point. */
export const pointName = ({ name }: Pick<Signal, 'name'>): string => name.replace(/^(?:response|reference) /, '');

/** At a driving point the residue is φ² λᵏ / 2jω, with k = 0, 1 or 2 for displacement, velocity or acceleration: its phase tells k. */
function unitMassShape(
  pole: Pole,
  shape: Shape,
  factors: Shape,
  [points, drives]: (readonly Signal[])[],
): Shape | undefined {
  const pairs = drives.flatMap((drive, j) => {
    const i = points.findIndex((point) => pointName(point) === pointName(drive));
    return i < 0 ? [] : [{ i, j, residue: cMul(shape[i], factors[j]) }];
  });
  const best = pairs.sort((a, b) => cAbs(b.residue) - cAbs(a.residue)).at(0);
  if (!best) return undefined;
  const derivatives = Math.round(cArg(best.residue) / (Math.PI / 2)) + 1;
  if (derivatives < 0 || derivatives > 2) return undefined;
  const lambda = poleOf(pole);
  const squared = cDiv(
    cMul(complex(0, 2 * lambda.im), cDiv(factors[best.j], shape[best.i])),
    cPow(lambda, derivatives),
  );
  return shape.map((value) => cMul(value, cSqrt(squared)));
}

export function shapeOfPole(pole: ShapedPole, test: TestData): Pick<Mode, 'shape' | 'participation' | 'scaledShape'> {
  const columns = residueColumns(pole, test);
  const { shape, factors } = rankOne(isRoving(test) ? transposed(columns) : columns);
  if (test.inputs.length === 0) return { shape };
  const sides = isRoving(test) ? [test.inputs, test.outputs] : [test.outputs, test.inputs];
  const scaledShape = unitMassShape(pole, shape, factors, sides);
  return { shape, participation: factors, ...(scaledShape && { scaledShape }) };
}

export interface Synthesis {
  readonly frequencies: Float64Array;
  /** The magnitudes of the strongest channels. */
  readonly channels: readonly {
    readonly name: string;
    readonly measured: Float64Array;
    readonly synthesised: Float64Array;
  }[];
  /** 100 (1 − ‖error‖ / ‖response‖) over all the channels. */
  readonly fit: number;
}

const MOST_CHANNELS = 12;

function modalSum(frequencies: Float64Array, modes: readonly Mode[], residueOf: (mode: Mode) => Complex): ComplexArray {
  const total = complexZeros(frequencies.length);
  for (const mode of modes) {
    const omega = 2 * Math.PI * mode.frequency;
    const [decay, { re, im }] = [mode.damping * omega, residueOf(mode)];
    for (const sign of [1, -1]) {
      const ringing = sign * omega * Math.sqrt(1 - mode.damping ** 2);
      for (let k = 0; k < frequencies.length; k++) {
        const offset = 2 * Math.PI * frequencies[k] - ringing;
        const scale = 1 / (decay * decay + offset * offset);
        total.re[k] += (re * decay + sign * im * offset) * scale;
        total.im[k] += (sign * im * decay - re * offset) * scale;
      }
    }
  }
  return total;
}

/** Σ R / (s − λ) + R̄ / (s − λ̄), and residual terms in f⁻², 1 and f² for the modes below and above the band. */
export function synthesise(
  measured: Lines,
  modes: readonly Mode[],
  test: Pick<TestData, 'inputs' | 'outputs'>,
): Synthesis {
  const { frequencies, Y, U } = measured;
  const m = test.inputs.length;
  const top = frequencies[frequencies.length - 1];
  const residuals = [-2, 0, 2].map((power) =>
    timesEach(
      U[0],
      frequencies.map((frequency) => (frequency / top) ** power),
    ),
  );
  const channels = Y.map((y, c) => {
    const [i, j] = [Math.floor(c / m), c % m];
    const [point, drive] = isRoving(test) ? [j, i] : [i, j];
    const modal = modalSum(frequencies, modes, ({ shape = [], participation = [] }) =>
      cMul(shape[point], participation[drive]),
    );
    const rest = projected([y, modal], [complex(1), complex(-1)]);
    const terms = regressOnFirst(innerProducts([...residuals, rest]), residuals.length);
    const model = projected(
      [modal, ...residuals],
      [complex(1), ...residuals.map((_, t) => cConj(complexEntry(terms, t, 0)))],
    );
    return {
      name: `${pointName(test.outputs[i])} / ${pointName(test.inputs[j])}`,
      measured: powerOf([y]).map(Math.sqrt),
      synthesised: powerOf([model]).map(Math.sqrt),
      error: sum(powerOf([projected([y, model], [complex(1), complex(-1)])])),
    };
  });
  const sizes = channels.map((channel) => norm(channel.measured));
  const least = sizes.toSorted((a, b) => b - a).at(MOST_CHANNELS - 1) ?? 0;
  return {
    frequencies,
    channels: channels
      .filter((_, c) => sizes[c] >= least)
      .slice(0, MOST_CHANNELS)
      .map(({ name, measured, synthesised }) => ({ name, measured, synthesised })),
    fit: 100 * (1 - Math.sqrt(sum(channels.map(({ error }) => error))) / (norm(sizes) || 1)),
  };
}
