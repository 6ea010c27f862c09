/** The package's entry: what `import { … } from 'hankel-studio'` gives a Node program. */
export * from '../blocks/index.ts';
export * as numerics from '../numerics/index.ts';
export { Engine } from '../engine/index.ts';
export { createNodeHost, type NodeHostOptions } from './host/node-host.ts';
