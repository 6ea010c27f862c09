import type { Family } from '../../engine/index.ts';

export const checkFamily: Family = { title: 'Checks', blocks: [] };
