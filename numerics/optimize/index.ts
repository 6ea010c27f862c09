export * from './brent.ts';
export type { NormalEquations } from './descent.ts';
export * from './jacobian.ts';
export * from './levenberg-marquardt.ts';
export * from './nelder-mead.ts';
