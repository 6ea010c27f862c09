import type { Family } from '../../engine/index.ts';

export const automaticFamily: Family = { title: 'Identify', blocks: [] };

export * from './usual-diagram.ts';
