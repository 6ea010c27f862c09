import { defineView, provide, type Family } from '../../engine/index.ts';
import { fitKind, fitViews, frequencyResponseAbility, matrixTable, simulateAbility, stateSpaceKind } from '../kinds/index.ts';
import { compareBlock } from './compare.ts';
import { stateSpaceResponse } from './frequency-model.ts';
import { isOrdinary } from './linear-system.ts';
import { labelledMatrices } from './matrix-views.ts';
import { simulateBlock } from './simulate.ts';
import { stateSpaceSimulator } from './simulator.ts';
import { stateSpaceBlock } from './state-space.ts';
import { transferFunctionBlock } from './transfer-function.ts';

export { outputFit, type OutputFit } from './fit.ts';
export { stateSpaceResponse } from './frequency-model.ts';
export { linearSystemOf } from './linear-system.ts';
export { sampledModel, stateSpaceSimulator } from './simulator.ts';

export const modelFamily: Family = {
  title: 'Models',
  blocks: [compareBlock, simulateBlock, stateSpaceBlock, transferFunctionBlock],
  kinds: [fitKind],
  views: [...fitViews, defineView(stateSpaceKind, { title: 'Matrices', draw: (model) => labelledMatrices(model).map(([title, M]) => matrixTable(M, title)) })],
  providers: [
    provide(simulateAbility, stateSpaceKind, (model, context) => (isOrdinary(model) ? stateSpaceSimulator(model, context) : undefined)),
    provide(frequencyResponseAbility, stateSpaceKind, (model) => (isOrdinary(model) ? stateSpaceResponse(model) : undefined)),
  ],
};
