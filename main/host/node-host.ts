import type { Host } from '../../engine/index.ts';
import { openNodeFile } from './node-files.ts';

/** The engine's host on Node: it reads what the user's account can. */
export function createNodeHost(): Host {
  return { openFile: openNodeFile };
}
