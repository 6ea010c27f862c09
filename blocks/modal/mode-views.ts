/** Shapes, and the modal assurance criterion between them. */
import { defineView, formatNumber, type Curve, type Figure, type Plot } from '../../engine/index.ts';
import { matrixOf } from '../../numerics/matrix.ts';
import { frequencyAxis, matrixHeatMap, matrixValue, modesKind, type MatrixValue, type Modes } from '../kinds/index.ts';
import { modalAssurance, normalizedShape, phaseCollinearity } from './shapes.ts';

const MOST_SHAPES = 24;

const labelsOf = ({ modes, timeUnit }: Modes): string[] =>
  modes.map(({ frequency }) => `${formatNumber(frequency)} ${frequencyAxis(timeUnit).unit}`);
const hasShapes = ({ modes, outputs }: Modes): boolean =>
  outputs.length > 1 && modes.length > 0 && modes.every(({ shape }) => shape);

/** A row for each of the first set's modes. Both sets must list their outputs in one order. */
export function macMatrix(first: Modes, second: Modes): MatrixValue {
  const values = matrixOf(first.modes.length, second.modes.length, (i, j) =>
    modalAssurance(first.modes[i].shape ?? [], second.modes[j].shape ?? []),
  );
  return matrixValue(values, { rowLabels: labelsOf(first), columnLabels: labelsOf(second) });
}

/** To two decimals, which is all that a MAC is good for. */
export const macFigure = (mac: MatrixValue): Figure =>
  matrixHeatMap({ ...mac, data: mac.data.map((value) => Math.round(100 * value) / 100) }, 'Modal assurance criterion');

function shapePlots(set: Modes): Figure[] {
  const labels = labelsOf(set);
  const plots = set.modes.slice(0, MOST_SHAPES).map(({ shape = [], damping }, k): Plot => {
    const x = { start: 0, step: 1 };
    const [inPhase, lagging] = (['re', 'im'] as const).map((part) =>
      normalizedShape(shape).map((value) => value[part]),
    );
    const quadrature: Curve[] = lagging.some((value) => Math.abs(value) > 0.05)
      ? [{ type: 'dashed', name: 'Out of phase', color: 1, x, y: lagging }]
      : [];
    return {
      type: 'plot',
      title: `Mode ${k + 1}: ${labels[k]}, damping ${formatNumber(100 * damping, 2)} %`,
      x: { label: '', categories: set.outputs.map(({ name }) => name) },
      y: { label: 'Shape', min: -1.15, max: 1.15 },
      series: [
        ...(['line', 'dots'] as const).map((type) => ({ type, name: 'In phase', color: 0, x, y: inPhase })),
        ...quadrature,
      ],
      guides: [{ axis: 'y', at: 0, tone: 'muted' }],
    };
  });
  const note = {
    type: 'text',
    tone: 'muted',
    text: `The first ${MOST_SHAPES} of ${set.modes.length} modes are shown.`,
  } as const;
  return set.modes.length > MOST_SHAPES ? [...plots, note] : plots;
}

function macFigures(set: Modes): Figure[] {
  const rows = set.modes.map(({ frequency, shape = [] }, k) => ({
    cells: [k + 1, frequency, phaseCollinearity(shape)],
  }));
  return [
    macFigure(macMatrix(set, set)),
    { type: 'table', columns: [{ label: 'Mode' }, frequencyAxis(set.timeUnit), { label: 'Phase collinearity' }], rows },
  ];
}

export const shapeViews = [
  defineView(modesKind, { title: 'Shapes', when: hasShapes, draw: shapePlots }),
  defineView(modesKind, { title: 'MAC', when: hasShapes, draw: macFigures }),
];
