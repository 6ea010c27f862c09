import type { Family } from '../../engine/index.ts';

export const nonlinearFamily: Family = { title: 'Nonlinear models', blocks: [] };
