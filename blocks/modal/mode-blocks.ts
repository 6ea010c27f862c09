import { BlockError, countOf, defineBlock } from '../../engine/index.ts';
import { rowOf } from '../../numerics/matrix.ts';
import { range } from '../../numerics/vector.ts';
import {
  frequencyAxis,
  matrixKind,
  modesKind,
  requireModel,
  stateSpaceKind,
  tableKind,
  type MatrixValue,
  type Modes,
  type StateSpace,
  type TableValue,
} from '../kinds/index.ts';
import { macFigure, macMatrix } from './mode-views.ts';
import { modesValue } from './pick-modes.ts';
import { normalizedShape, vibratingModes } from './shapes.ts';

/** One mode for each pair of complex poles. */
export function modesOfModel(model: StateSpace): Modes {
  const modes = vibratingModes(model.A, model.C, model.sampleTime).map((mode) => ({
    ...mode,
    shape: normalizedShape(mode.shape),
  }));
  return modesValue(
    modes.sort((a, b) => a.frequency - b.frequency),
    model,
  );
}

export const modesBlock = defineBlock({
  type: 'modal.modes',
  title: 'Modes of a model',
  summary: 'The natural frequencies, damping ratios and shapes of any linear model.',
  help: String.raw`Each pair of complex poles $s$, with the eigenvector $v$, is a mode of frequency $|s| / 2\pi$, damping ratio $-\operatorname{Re} s / |s|$ and shape $C v$, scaled so that its largest entry is 1. For a discrete model $s = \ln z / T$. Real poles do not vibrate, and are left out.`,
  keywords: ['modal', 'eigenvalue', 'mode shape', 'natural frequency', 'damping', 'resonance'],
  inputs: { model: stateSpaceKind },
  outputs: { modes: modesKind },
  params: {},
  infer: ({ model }, _params, check) => requireModel(model, { domains: ['discrete', 'continuous'] }, check),
  run({ model }, _params, { warn }) {
    const modes = modesOfModel(model);
    if (modes.modes.length === 0)
      warn(
        'All the poles of this model are real, so it has no mode that vibrates. See its time constants in its Poles and zeros view.',
      );
    return { modes };
  },
});

/** Both sets on the outputs that they share by name or, if they share fewer than two and are as many, by position. */
function onSharedOutputs(first: Modes, second: Modes): [Modes, Modes] {
  const namesOf = ({ outputs }: Modes): string[] => outputs.map(({ name }) => name);
  const shared = namesOf(first).filter((name) => namesOf(second).includes(name));
  if (shared.length < 2 && first.outputs.length === second.outputs.length) return [first, second];
  if (shared.length < 2) {
    throw new BlockError(
      `The modes have ${countOf(first.outputs.length, 'output')} and the reference ${second.outputs.length}, and fewer than two have the same name. Give the sensors that they share the same names.`,
    );
  }
  const narrowed = (set: Modes): Modes => {
    const indices = shared.map((name) => namesOf(set).indexOf(name));
    return {
      ...set,
      outputs: indices.map((i) => set.outputs[i]),
      modes: set.modes.map(({ shape, ...mode }) => ({ ...mode, shape: shape && indices.map((i) => shape[i]) })),
    };
  };
  return [narrowed(first), narrowed(second)];
}

/** Two modes whose MAC falls short of 1 and whose frequencies differ by this much together are not the same mode. */
const UNLIKE = 0.5;

/** For each reference mode, its partner if it has one. The most alike are paired first, and none twice. */
function partnersOf(reference: Modes, found: Modes, mac: MatrixValue): Map<number, number> {
  const couples = reference.modes.flatMap(({ frequency }, i) =>
    found.modes.map((mode, j) => ({
      i,
      j,
      distance: 1 - rowOf(mac, i)[j] + Math.abs(Math.log(mode.frequency / frequency)),
    })),
  );
  const partners = new Map<number, number>();
  for (const { i, j } of couples.filter(({ distance }) => distance < UNLIKE).sort((a, b) => a.distance - b.distance)) {
    if (!partners.has(i) && ![...partners.values()].includes(j)) partners.set(i, j);
  }
  return partners;
}

function pairTable(reference: Modes, found: Modes, mac: MatrixValue): TableValue {
  const partners = partnersOf(reference, found, mac);
  const paired = reference.modes.map(({ frequency, damping }, i) => {
    const j = partners.get(i);
    if (j === undefined) return [frequency, null, null, 100 * damping, null, null];
    const partner = found.modes[j];
    return [
      frequency,
      partner.frequency,
      100 * (partner.frequency / frequency - 1),
      100 * damping,
      100 * partner.damping,
      rowOf(mac, i)[j],
    ];
  });
  const extra = range(found.modes.length)
    .filter((j) => ![...partners.values()].includes(j))
    .map((j) => [null, found.modes[j].frequency, null, null, 100 * found.modes[j].damping, null]);
  const frequency = { unit: frequencyAxis(found.timeUnit).unit, frequency: true };
  const columns = [
    { label: 'Reference', ...frequency },
    { label: 'Frequency', ...frequency },
    ...['Change', 'Reference damping', 'Damping'].map((label) => ({ label, unit: '%' })),
    { label: 'MAC' },
  ];
  return { kind: 'Table', columns, rows: [...paired, ...extra] };
}

export const compareModesBlock = defineBlock({
  type: 'modal.compare',
  title: 'Compare modes',
  summary: 'Pairs two sets of modes by shape and frequency: test against model, or today against last year.',
  help: String.raw`The modal assurance criterion

$$\text{MAC} = \frac{|a^H b|^2}{(a^H a)(b^H b)}$$

is 1 for shapes that differ only by a factor; above 0.9 they are usually the same mode. Outputs are matched by name, so one set may have more sensors than the other. The most alike modes are paired first; a mode without a likely partner is listed alone.`,
  keywords: ['mac', 'modal assurance', 'correlation', 'mode shape', 'pairing', 'damage', 'finite element'],
  inputs: { modes: modesKind, reference: modesKind },
  outputs: { pairs: tableKind, mac: matrixKind },
  params: {},
  run({ modes, reference }, _params, { warn }) {
    for (const [port, set] of Object.entries({ modes, reference })) {
      if (set.modes.length === 0 || set.modes.some(({ shape }) => !shape))
        throw new BlockError('There are no mode shapes here to compare. Pick some modes first.', { port });
    }
    if (modes.timeUnit !== reference.timeUnit)
      warn('One set is in Hz and the other in cycles per sample. Give both records a sample time.');
    const [found, known] = onSharedOutputs(modes, reference);
    if (found.outputs.length === 1)
      warn('With one output every MAC is 1, so the modes were paired by frequency alone.');
    const mac = macMatrix(known, found);
    return { pairs: pairTable(known, found, mac), mac };
  },
  views: [
    {
      title: 'Pairs',
      draw: ({ outputs: { pairs, mac } }) => [
        macFigure(mac),
        {
          type: 'table',
          columns: pairs.columns,
          rows: pairs.rows.map((cells) => ({ cells, tone: cells.includes(null) ? 'warning' : undefined })),
        },
      ],
    },
  ],
});
