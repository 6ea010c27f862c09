// The public surface: what programs import from the package, and scripts from 'hankel'. It is frozen at release.
export * from './methods.ts';
export type { Warned } from './checked.ts';
export {
  addStudyOf,
  collapseToSubsystem,
  embedProject,
  expandSubsystem,
  exposeParameter,
  type CollapseOptions,
} from '../document/index.ts';
