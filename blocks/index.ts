export * from './kinds/index.ts';
export { library } from './library.ts';
export * from './analysis/index.ts';
export * from './automatic/index.ts';
export * from './check/index.ts';
export * from './closed-loop/index.ts';
export * from './control/index.ts';
export * from './data/index.ts';
export * from './export/index.ts';
export * from './fault/index.ts';
export * from './frequency/index.ts';
export * from './kalman/index.ts';
export * from './modal/index.ts';
export * from './model/index.ts';
export * from './nonlinear/index.ts';
export * from './recursive/index.ts';
export * from './script/index.ts';
export * from './signal/index.ts';
export * from './study/index.ts';
export * from './subspace/index.ts';
export {
  collapseToSubsystem,
  defineSubsystem,
  embedProject,
  expandSubsystem,
  exposeParameter,
  type CollapseOptions,
  type SubsystemDefinition,
} from './subsystem/index.ts';
