export {
  excerptOf,
  isConstant,
  longestOf,
  runsOf,
  standardized,
  stretchOf,
  withAtLeast,
  type Run,
} from '../core/index.ts';
