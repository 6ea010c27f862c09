import type { Family } from '../../engine/index.ts';

export const subsystemFamily: Family = { title: 'Reuse', blocks: [] };
