import type { Family } from '../../engine/index.ts';

export const closedLoopFamily: Family = { title: 'Feedback and noisy inputs', blocks: [] };
