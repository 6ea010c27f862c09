import { defineView, type Curve, type Figure, type Plot } from '../../engine/index.ts';
import { entry, maxAbs, type Mat } from '../../numerics/matrix.ts';
import { range } from '../../numerics/vector.ts';
import {
  controllerKind,
  matrixTable,
  numberedSignals,
  type Controller,
  type Signal,
  type WindowLaw,
} from '../kinds/index.ts';

/** For each input, the weight of every past sample (left of 0) and coming reference (from 0 on). */
function windowPlots({ inputs, outputs }: Controller, { Kz, Kr }: WindowLaw): Plot[] {
  const curves = (K: Mat, i: number, names: readonly string[], start: number): Curve[] =>
    names.map((name, j) => ({
      type: K.cols === names.length ? 'dots' : start < 0 ? 'line' : 'dashed',
      name,
      color: start < 0 ? j : inputs.length + j,
      x: { start, step: 1 },
      y: range(K.cols / names.length).map((at) => entry(K, i, at * names.length + j)),
    }));
  const past = [...inputs, ...outputs].map(({ name }) => name);
  const ahead = outputs.map(({ name }) => `${name} reference`);
  return inputs.map(({ name }, i) => ({
    type: 'plot',
    x: { label: 'Samples from now', integer: true },
    y: { label: `Gain to ${name}` },
    series: [...curves(Kz, i, past, -Kz.cols / past.length), ...curves(Kr, i, ahead, 0)],
  }));
}

function lawFigures(controller: Controller): Figure[] {
  const { law, inputs, outputs } = controller;
  if (law.type === 'window') return windowPlots(controller, law);
  const states = numberedSignals('x', law.type === 'state' ? law.Lx.cols : law.Ac.rows);
  const names = (signals: readonly Signal[]): string[] => signals.map(({ name }) => name);
  const table = (title: string, M: Mat, rows: readonly Signal[], columns: readonly Signal[]): Figure[] =>
    maxAbs(M) > 0 ? [matrixTable({ ...M, rowLabels: names(rows), columnLabels: names(columns) }, title)] : [];
  const fromReference = table('Dr, from the references', law.Dr, inputs, outputs);
  const formula = (text: string): Figure => ({ type: 'text', format: 'tex', text: `u = ${text}` });
  if (law.type === 'state')
    return [...table('Lx, from the state', law.Lx, inputs, states), ...fromReference, formula('L_x x + D_r r')];
  return [
    ...table('Cc, from its state', law.Cc, inputs, states),
    ...table('Dy, from the outputs', law.Dy, inputs, outputs),
    ...fromReference,
    ...table('Ac', law.Ac, states, states),
    ...table('Bu', law.Bu, states, inputs),
    ...table('By', law.By, states, outputs),
    ...table('Br', law.Br, states, outputs),
    formula(
      states.length > 0
        ? String.raw`C_c x + D_y y + D_r r, \quad x^+ = A_c x + B_u u + B_y y + B_r r`
        : 'D_y y + D_r r',
    ),
  ];
}

export const controllerViews = [defineView(controllerKind, { title: 'Law', draw: lawFigures })];
