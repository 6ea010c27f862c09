import type { Family } from '../../engine/index.ts';

export const modelFamily: Family = { title: 'Models', blocks: [] };
