import type { Family } from '../../engine/index.ts';

export const recursiveFamily: Family = { title: 'Tracking', blocks: [] };
