/** Modes as a table for a spreadsheet, and as dataset 55 of the Universal File Format. */
import { BlockError, defineBlock, param } from '../../engine/index.ts';
import { cAdd, complex, cScale, type Complex } from '../../numerics/complex.ts';
import { exportCsv } from '../export/index.ts';
import { fileKind, frequencyAxis, modesKind, type Mode, type Modes, type TableValue } from '../kinds/index.ts';
import { nodeOfChannel } from './geometry.ts';
import { phaseCollinearity, type Shape } from './shapes.ts';

const areScaled = ({ modes }: Modes): boolean => modes.length > 0 && modes.every(({ scaledShape }) => scaledShape);
const shapeIn = (set: Modes, { shape = [], scaledShape = [] }: Mode): Shape => (areScaled(set) ? scaledShape : shape);

/** One row for each mode. Shapes are at unit modal mass if all are known so. */
export function modesAsTable(set: Modes): TableValue {
  const { unit } = frequencyAxis(set.timeUnit);
  const scaling = areScaled(set) ? ' at unit modal mass' : '';
  const hasDoubts = set.modes.some(({ doubt }) => doubt);
  return {
    kind: 'Table',
    columns: [
      { label: 'Mode' },
      ...['Frequency', 'Frequency low', 'Frequency high'].map((label) => ({ label, unit })),
      ...['Damping ratio', 'Damping low', 'Damping high', 'Phase collinearity'].map((label) => ({ label })),
      ...set.outputs.flatMap(({ name }) => ['Re', 'Im'].map((part) => ({ label: `${part} ${name}${scaling}` }))),
      ...(hasDoubts ? [{ label: 'Doubt' }] : []),
    ],
    rows: set.modes.map((mode, k) => [
      k + 1,
      mode.frequency,
      ...(mode.frequencyInterval ?? [null, null]),
      mode.damping,
      ...(mode.dampingInterval ?? [null, null]),
      mode.shape ? phaseCollinearity(mode.shape) : null,
      ...set.outputs.flatMap((_, i) => (['re', 'im'] as const).map((part) => shapeIn(set, mode).at(i)?.[part] ?? null)),
      ...(hasDoubts ? [mode.doubt ?? null] : []),
    ]),
  };
}

const integers = (...values: number[]): string => values.map((value) => String(value).padStart(10)).join('');
/** Fortran's E13.5. */
const reals = (...values: number[]): string =>
  values
    .map((value) =>
      (Math.abs(value) < 1e-99 ? 0 : value)
        .toExponential(5)
        .replace(/e([+-])(\d)$/, 'e$10$2')
        .toUpperCase()
        .padStart(13),
    )
    .join('');

/** Channels named like "12Z" keep their node and direction. Otherwise channel N is node N, along z. */
function nodeMotions({ outputs }: Modes, shape: Shape): Map<number, Complex[]> {
  const named = outputs.flatMap(({ name }) => nodeOfChannel(name) ?? []);
  const places =
    named.length === outputs.length ? named : outputs.map((_, i) => ({ node: i + 1, direction: [0, 0, 1] }));
  const motions = new Map<number, Complex[]>();
  shape.forEach((value, i) => {
    const { node, direction } = places[i];
    const before = motions.get(Number(node));
    motions.set(
      Number(node),
      direction.map((share, axis) => cAdd(before?.[axis] ?? complex(0), cScale(value, share))),
    );
  });
  return motions;
}

/** One complex-eigenvalue dataset for each mode, with the pole in rad/s. Modal A is 2jω at unit modal mass, and else 0. */
export function modesAsUff(set: Modes): string {
  const datasets = set.modes.flatMap((mode, k) => {
    const omega = 2 * Math.PI * mode.frequency;
    const [decay, ringing] = [mode.damping * omega, omega * Math.sqrt(1 - mode.damping ** 2)];
    const modalA = areScaled(set) ? 2 * ringing : 0;
    return [
      '    -1',
      '    55',
      `Mode ${k + 1}`,
      areScaled(set) ? 'Unit modal mass' : 'Unscaled',
      ...Array<string>(3).fill('NONE'),
      integers(1, 3, 2, 8, 5, 3),
      integers(2, 6, 1, k + 1),
      reals(-decay, ringing, 0, modalA, modalA * ringing, modalA * decay),
      ...[...nodeMotions(set, shapeIn(set, mode))].flatMap(([node, motion]) => [
        integers(node),
        reals(...motion.flatMap(({ re, im }) => [re, im])),
      ]),
      '    -1',
    ];
  });
  return datasets.map((line) => `${line}\n`).join('');
}

export const exportModesBlock = defineBlock({
  type: 'modal.export',
  title: 'Export modes',
  summary: 'Frequencies, damping and shapes as a CSV or universal file.',
  help: `The CSV file has one row for each mode, with its intervals and its shape. The universal file has one dataset 55 for each mode, as a complex eigenvalue in rad/s. Channels named like \`12Z\` keep their node and direction; otherwise channel N becomes node N, along z.

Shapes are at unit modal mass if a driving point was measured, and otherwise have 1 as their largest entry.`,
  keywords: ['save', 'write', 'uff', 'unv', 'csv', 'dataset 55', 'mode shape', 'modal'],
  inputs: { modes: modesKind },
  outputs: { file: fileKind },
  params: { name: param.text('modes', 'Names the file.'), format: param.choice(['csv', 'uff'], 'The kind of file.') },
  caption: ({ name, format }) => `${name}.${format}`,
  run({ modes }, { name, format }) {
    if (modes.modes.length === 0) throw new BlockError('There are no modes to export. Find or pick some first.');
    const csv = exportCsv(modesAsTable(modes), { name });
    if (format === 'csv') return { file: csv };
    return {
      file: { ...csv, name: csv.name.replace(/\.\w+$/, '.uff'), mediaType: 'text/plain', content: modesAsUff(modes) },
    };
  },
});
