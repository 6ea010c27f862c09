import { defineView, type Figure, type Plot, type Table } from '../../../engine/index.ts';
import { formatComplex, type Complex } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { rowOf } from '../../../numerics/matrix.ts';
import { linspace, range } from '../../../numerics/vector.ts';
import { complexPlane, rootCrosses } from '../../kinds/index.ts';
import { modelBodeFigures } from '../../model/index.ts';
import { basisValues, curveOf, curvePairs } from './curves.ts';
import { wienerHammersteinKind, type WienerHammerstein } from './model.ts';
import { poleSplitsKind } from './splits.ts';

/** "0.69, 0.9 ± 0.2j". */
export const describePoles = (poles: readonly Complex[]): string =>
  poles
    .filter(({ im }) => im >= 0)
    .map((pole) => formatComplex(pole, 3).replace(' + ', ' ± '))
    .join(',  ');

/** For curves that were typed in rather than fitted. */
const USUAL_RANGE = [-2, 2] as const;

function curvePlots({ curves, inputFilter, outputFilter }: WienerHammerstein): Plot[] {
  const { coefficients, degree, scales, ranges } = curves;
  const v = scales.map((_, j) => linspace(...(ranges?.[j] ?? USUAL_RANGE), 201));
  const basis = basisValues(curves, v);
  return curvePairs(curves, coefficients.rows).map(([i, j]) => {
    const [from, to] = [inputFilter.outputs[j].name, outputFilter.inputs[i].name];
    return {
      type: 'plot',
      title: `${from} → ${to}`,
      x: { label: from, unit: ranges && 'multiples of its RMS' },
      y: { label: to },
      series: [{ type: 'line', x: v[j], y: curveOf(coefficients, degree, basis, i, j) }],
      guides: [{ axis: 'y', at: 0, tone: 'muted' }],
    };
  });
}

function coefficientTable({ curves, inputFilter, outputFilter }: WienerHammerstein): Table {
  const { coefficients, degree, scales, basis } = curves;
  return {
    type: 'table',
    title:
      basis === 'legendre'
        ? 'Coefficients of the Legendre polynomials of v / scale'
        : 'Coefficients of the powers of v / scale',
    columns: ['Curve', 'Scale', ...range(1, degree + 1).map((l) => `Degree ${l}`)].map((label) => ({ label })),
    rows: curvePairs(curves, coefficients.rows).map(([i, j]) => ({
      cells: [
        `${inputFilter.outputs[j].name} → ${outputFilter.inputs[i].name}`,
        scales[j],
        ...rowOf(coefficients, i).subarray(j * degree, (j + 1) * degree),
      ],
    })),
  };
}

function sidesPlot(inputPoles: readonly Complex[], outputPoles: readonly Complex[]): Plot {
  const sides = [rootCrosses(inputPoles, 'Input filter'), rootCrosses(outputPoles, 'Output filter')];
  return complexPlane(sides, { unitCircle: true });
}

const bodeOf =
  (side: 'inputFilter' | 'outputFilter') =>
  (model: WienerHammerstein): Figure[] =>
    modelBodeFigures([{ model: model[side] }]);

export const chainViews = [
  defineView(wienerHammersteinKind, {
    title: 'Curves',
    draw: (model) => [...curvePlots(model), coefficientTable(model)],
  }),
  defineView(wienerHammersteinKind, {
    title: 'Poles',
    draw: ({ inputFilter, outputFilter }) => [sidesPlot(eigenvalues(inputFilter.A), eigenvalues(outputFilter.A))],
  }),
  defineView(wienerHammersteinKind, { title: 'Input filter', draw: bodeOf('inputFilter') }),
  defineView(wienerHammersteinKind, { title: 'Output filter', draw: bodeOf('outputFilter') }),
  defineView(poleSplitsKind, {
    title: 'Splits',
    draw: ({ splits }) => [
      {
        type: 'table',
        columns: ['Split', 'Poles of the input filter', 'Poles of the output filter'].map((label) => ({ label })),
        rows: splits.map(({ inputPoles, outputPoles }, k) => ({
          cells: [k + 1, describePoles(inputPoles), describePoles(outputPoles)],
        })),
      },
    ],
  }),
];
