/** The package's entry: what `import { … } from 'hankel-studio'` gives a Node program. */
export * from '../api/index.ts';
export * from './door/index.ts';
export * as numerics from '../numerics/index.ts';
export type * from '../engine/figure.ts';
export {
  anyKind,
  BlockError,
  Cancelled,
  completeProject,
  defineAbility,
  defineBlock,
  defineKind,
  defineView,
  Engine,
  formatProject,
  Library,
  many,
  memoryFile,
  newProject,
  oneOf,
  optional,
  param,
  parseProject,
  projectJsonSchema,
  provide,
  withParam,
} from '../engine/index.ts';
export type {
  Block,
  BlockEntry,
  BlockResult,
  CheckOptions,
  CheckResult,
  EvaluateOptions,
  Evaluation,
  Family,
  FileSource,
  Graph,
  Host,
  Json,
  Kind,
  Observer,
  Problem,
  Project,
} from '../engine/index.ts';
export { loadProject, type LoadedProject } from './files/load-project.ts';
export { openNodeFile } from './host/node-files.ts';
export { createNodeHost, type NodeHostOptions } from './host/node-host.ts';
export { createEngine, runProject } from './node-engine.ts';
