// Edits of a whole project that involve its subsystems. Each takes a project and gives a new one.
export { addStudyOf } from './add-study.ts';
export { collapseToSubsystem, type CollapseOptions } from './collapse.ts';
export {
  diagramBehind,
  embedInstance,
  embedProject,
  exposeParameter,
  withdrawParameter,
  type DiagramBehind,
} from './embed.ts';
export { expandSubsystem } from './expand.ts';
export { renameSubsystem } from './rename.ts';
