// A job builds an ordinary diagram from a few choices. The window, the command line and the library all call it.
export * from './identify.ts';
export * from './modes.ts';
export * from './monitor.ts';
export * from './plan.ts';
export * from './reading.ts';
export * from './simulate.ts';
export * from './tune.ts';
