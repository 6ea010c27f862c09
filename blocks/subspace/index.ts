import type { Family } from '../../engine/index.ts';

export const subspaceFamily: Family = { title: 'Subspace', blocks: [] };
