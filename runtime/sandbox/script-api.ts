// The module that scripts import as 'hankel'. The editor's typings are generated from this file.
export * from '../../api/index.ts';
export { anyKind, many, oneOf, optional, param } from '../../engine/index.ts';
export * as numerics from '../../numerics/index.ts';
export type { Mat, Monitor, Random } from '../../numerics/index.ts';
export { block } from '../../blocks/script/definition.ts';
