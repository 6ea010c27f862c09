import type { Family } from '../../engine/index.ts';

export const modalFamily: Family = { title: 'Modal analysis', blocks: [] };
