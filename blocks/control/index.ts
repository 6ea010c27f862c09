import type { Family } from '../../engine/index.ts';

export const controlFamily: Family = { title: 'Control', blocks: [] };
