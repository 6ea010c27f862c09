import type { Family } from '../../engine/index.ts';
import { customScriptBlock } from './custom-block.ts';

export { fromMlMatrix } from './from-ml-matrix.ts';
export { DEFAULT_TIME_LIMIT, scriptTimeLimit } from './time-limit.ts';

export const scriptFamily: Family = { title: 'Scripts', blocks: [customScriptBlock] };
