import { library } from '../../blocks/library.ts';
import type { Host } from '../../engine/index.ts';
import { workerHost, type NodeHostOptions } from './worker-host.ts';

export type { NodeHostOptions };

/** The engine's host on Node: it reads what the user's account can. Workers start when they are first needed. */
export const createNodeHost = (options?: NodeHostOptions): Host => workerHost(library, options);
