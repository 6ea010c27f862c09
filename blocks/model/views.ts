import { defineView, type Figure, type View } from '../../engine/index.ts';
import { matrixHeatMap, matrixTable, stateSpaceKind, type StateSpace } from '../kinds/index.ts';
import { isOrdinary } from './linear-system.ts';
import { labelledMatrices } from './matrix-views.ts';
import { pathsOf, type NamedModel } from './panels.ts';
import {
  modelBodeFigures,
  modelMarginFigures,
  modelTransientFigures,
  type ModelViewOptions,
} from './response-figures.ts';
import { modelRootFigures, modelTransferFigures } from './root-figures.ts';

interface Tab {
  readonly title: string;
  readonly suits: (model: StateSpace) => boolean;
  readonly draw: (models: readonly NamedModel[], options: ModelViewOptions) => Figure[];
}

const responds = (model: StateSpace): boolean => isOrdinary(model) && pathsOf({ model }).length > 0;

const TABS: readonly Tab[] = [
  { title: 'Bode', suits: responds, draw: modelBodeFigures },
  { title: 'Poles and zeros', suits: (model) => isOrdinary(model) && model.A.rows > 0, draw: modelRootFigures },
  { title: 'Step', suits: responds, draw: (models, options) => modelTransientFigures(models, 'step', options) },
  { title: 'Impulse', suits: responds, draw: (models, options) => modelTransientFigures(models, 'impulse', options) },
  { title: 'Transfer function', suits: responds, draw: modelTransferFigures },
  { title: 'Gains and margins', suits: responds, draw: modelMarginFigures },
];

/** The model views for a block that shows several models together. `titles` picks some of them. */
export function overlaidModelViews<Subject>(
  modelsOf: (subject: Subject) => readonly NamedModel[],
  {
    titles,
    optionsOf,
  }: { readonly titles?: readonly string[]; readonly optionsOf?: (subject: Subject) => ModelViewOptions } = {},
): View<Subject>[] {
  return TABS.filter(({ title }) => titles?.includes(title) ?? true).map(({ title, suits, draw }) => ({
    title,
    when: (subject) => modelsOf(subject).some(({ model }) => suits(model)),
    draw: (subject) =>
      draw(
        modelsOf(subject).filter(({ model }) => isOrdinary(model)),
        optionsOf?.(subject) ?? {},
      ),
  }));
}

interface Edit {
  readonly inputs: { readonly model: StateSpace };
  readonly outputs: { readonly model: StateSpace };
}

/** One view of a model before and after a block changed it. */
export function modelBeforeAndAfter(title: string): View<Edit> {
  const both = ({ inputs, outputs }: Edit): NamedModel[] => [
    { ...inputs, name: 'Before' },
    { ...outputs, name: 'After' },
  ];
  return { ...overlaidModelViews(both, { titles: [title] })[0], title: 'Before and after' };
}

export const stateSpaceViews = [
  ...overlaidModelViews((model: StateSpace) => [{ model }]).map((view) => defineView(stateSpaceKind, view)),
  defineView(stateSpaceKind, {
    title: 'Matrices',
    draw: (model) => labelledMatrices(model).map(([title, M]) => matrixTable(M, title)),
  }),
  defineView(stateSpaceKind, {
    title: 'Heat map',
    draw: (model) => labelledMatrices(model).map(([title, M]) => matrixHeatMap(M, title)),
  }),
];
