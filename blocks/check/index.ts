import type { Family } from '../../engine/index.ts';
import { distanceBlock } from './distance.ts';
import { expectBlock } from './expect.ts';

export { kalmanGainError, markovError, poleError, rootError } from './model-distance.ts';
export { pickNumbers } from './pick.ts';

export const checkFamily: Family = { title: 'Checks', blocks: [expectBlock, distanceBlock] };
