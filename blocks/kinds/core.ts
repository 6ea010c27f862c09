import type { Family } from '../../engine/index.ts';
import { controllerKind } from './controller.ts';
import { frequencyResponseKind, spectrumKind } from './frequency-data.ts';
import { frequencyDataViews } from './frequency-views.ts';
import { markovKind } from './markov.ts';
import { matrixKind, matrixViews } from './matrix.ts';
import { modesKind, modesViews } from './modes.ts';
import { fileKind, numberKind, plainViews, tableKind, textKind } from './plain-values.ts';
import { modelSetKind } from './model-set.ts';
import { stateSpaceKind } from './state-space.ts';
import { timeSeriesKind, timeSeriesViews } from './time-series-kind.ts';
import { trajectoryKind, trajectoryViews } from './trajectory.ts';

/** The kinds that belong to no one family. Each of the others is listed by the family that makes it. */
export const coreKinds: Family = {
  title: 'Values',
  blocks: [],
  kinds: [
    timeSeriesKind,
    stateSpaceKind,
    modelSetKind,
    frequencyResponseKind,
    spectrumKind,
    trajectoryKind,
    modesKind,
    markovKind,
    controllerKind,
    matrixKind,
    tableKind,
    numberKind,
    textKind,
    fileKind,
  ],
  views: [
    ...frequencyDataViews,
    ...modesViews,
    ...[...timeSeriesViews, ...trajectoryViews, ...matrixViews, ...plainViews].map((view) => ({
      ...view,
      plain: true,
    })),
  ],
};
