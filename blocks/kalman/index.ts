import type { Family } from '../../engine/index.ts';

export const kalmanFamily: Family = { title: 'Kalman filters', blocks: [] };
