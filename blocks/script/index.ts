import type { Family } from '../../engine/index.ts';

export const scriptFamily: Family = { title: 'Scripts', blocks: [] };
