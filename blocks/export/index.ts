import type { Family } from '../../engine/index.ts';

export const exportFamily: Family = { title: 'Export', blocks: [] };
