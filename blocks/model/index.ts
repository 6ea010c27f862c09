import { provide, type Family } from '../../engine/index.ts';
import { fitKind, fitViews, frequencyResponseAbility, simulateAbility, stateSpaceKind } from '../kinds/index.ts';
import { compareBlock } from './compare.ts';
import { connectBlock } from './connect.ts';
import { convertBlock } from './convert.ts';
import { forecastBlock } from './forecast.ts';
import { stateSpaceResponse } from './frequency-model.ts';
import { isOrdinary } from './linear-system.ts';
import { reduceBlock } from './reduce.ts';
import { simulateBlock } from './simulate.ts';
import { stateSpaceSimulator } from './simulator.ts';
import { stabilizeBlock } from './stabilize.ts';
import { stateSpaceBlock } from './state-space.ts';
import { transferFunctionBlock } from './transfer-function.ts';
import { modelViewBlock } from './view.ts';
import { stateSpaceViews } from './views.ts';

export { bodeTable, type BodeTable } from './bode-table.ts';
export { bodeCurve, type BodeCurve } from './bode.ts';
export { pathDeviations, responseDeviations, uncertainPoles, type UncertainPole } from './confidence.ts';
export { feedbackPaths, scaledSystem } from './connect.ts';
export { convertModel } from './convert.ts';
export { outputFit, type OutputFit } from './fit.ts';
export { stateSpaceResponse } from './frequency-model.ts';
export { linearSystemOf } from '../kinds/index.ts';
export { loopFigures, marginsOf, refinedPeak, type LoopFigures, type Margins } from './margins.ts';
export { matchChannels } from '../core/index.ts';
export { requireDrivable, requireFittable } from './match-data.ts';
export type { NamedModel } from './panels.ts';
export { reduceModel, type ReductionOptions } from './reduce.ts';
export { modelBodeFigures, modelTransientFigures, type ModelViewOptions } from './response-figures.ts';
export { modelRootFigures } from './root-figures.ts';
export { ratesOf, tidyPoles } from './roots.ts';
export { sampledModel, stateSpaceSimulator } from './simulator.ts';
export { transientDuration, transientOf, type Transient } from './transient.ts';
export { modelBeforeAndAfter, overlaidModelViews } from './views.ts';

export const modelFamily: Family = {
  title: 'Models',
  blocks: [
    compareBlock,
    modelViewBlock,
    simulateBlock,
    forecastBlock,
    stateSpaceBlock,
    transferFunctionBlock,
    convertBlock,
    connectBlock,
    reduceBlock,
    stabilizeBlock,
  ],
  kinds: [fitKind],
  views: [...fitViews, ...stateSpaceViews],
  providers: [
    provide(simulateAbility, stateSpaceKind, (model, context) =>
      isOrdinary(model) ? stateSpaceSimulator(model, context) : undefined,
    ),
    provide(frequencyResponseAbility, stateSpaceKind, (model) =>
      isOrdinary(model) ? stateSpaceResponse(model) : undefined,
    ),
  ],
};
