import type { Family } from '../../engine/index.ts';

export const frequencyFamily: Family = { title: 'Frequency domain', blocks: [] };
