import type { Family } from '../../engine/index.ts';

export const analysisFamily: Family = { title: 'Validation', blocks: [] };
