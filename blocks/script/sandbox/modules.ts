import * as mlMatrix from 'ml-matrix';
import * as api from '../api.ts';
import type { Modules } from './compile.ts';

/** What scripts can import. The block library and its families stay out: their tables cannot be frozen. */
export function scriptModules(): Modules {
  const families = new Set<unknown>([api.library, ...api.library.families]);
  const offered = Object.entries(api).filter(([, value]) => !families.has(value));
  return {
    hankel: { ...Object.fromEntries(offered), numerics: { ...api.numerics }, __esModule: true },
    'ml-matrix': { ...mlMatrix, default: mlMatrix.Matrix, __esModule: true },
  };
}
