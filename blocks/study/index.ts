import type { Family } from '../../engine/index.ts';
import { studyModelViews } from './model-views.ts';
import { statisticBlock } from './statistic-block.ts';
import { studyBlock } from './study-block.ts';
import { studyKind } from './study-kind.ts';
import { studyTableViews } from './table-views.ts';

export { studyKind };
export type { Study, Trial as StudyTrial } from './study.ts';

export const studyFamily: Family = {
  title: 'Studies',
  blocks: [studyBlock, statisticBlock],
  kinds: [studyKind],
  views: [...studyModelViews, ...studyTableViews],
};
