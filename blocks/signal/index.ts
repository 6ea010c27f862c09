import type { Family } from '../../engine/index.ts';

export const signalFamily: Family = { title: 'Signals', blocks: [] };
