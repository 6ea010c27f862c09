import { BlockError } from '../../engine/index.ts';
import type { Reporting } from '../kinds/index.ts';

export const refusing: Reporting = {
  error: (message, place) => {
    throw new BlockError(message, place);
  },
};
