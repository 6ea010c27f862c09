import type { Family } from '../../engine/index.ts';

export const studyFamily: Family = { title: 'Studies', blocks: [] };
