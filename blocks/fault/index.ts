import type { Family } from '../../engine/index.ts';

export const faultFamily: Family = { title: 'Faults', blocks: [] };
