import * as mlMatrix from 'ml-matrix';
import * as api from './script-api.ts';
import type { Modules } from './compile.ts';

/** What scripts can import. The block library stays out: its tables cannot be frozen. */
export function scriptModules(): Modules {
  const offered = Object.entries(api).filter(([, value]) => value !== api.library);
  return {
    hankel: { ...Object.fromEntries(offered), numerics: { ...api.numerics }, __esModule: true },
    'ml-matrix': { ...mlMatrix, default: mlMatrix.Matrix, __esModule: true },
  };
}
