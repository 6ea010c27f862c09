// What every estimator shares. The core imports kinds and numerics, and no family.
export * from './channels.ts';
export * from './excerpt.ts';
export * from './feedthrough.ts';
export * from './finish.ts';
export * from './fit.ts';
export * from './free-inputs.ts';
export * from './nested-regression.ts';
export * from './noise.ts';
export * from './poor-fit.ts';
export * from './record.ts';
export * from './regression.ts';
export * from './stepper.ts';
export * from './residuals.ts';
export * from './selection.ts';
export * from './varx.ts';
export * from './working-record.ts';
export * from './disturbance.ts';
