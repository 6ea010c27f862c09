import type { Family } from '../../engine/index.ts';

export const dataFamily: Family = { title: 'Data', blocks: [] };
