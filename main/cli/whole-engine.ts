import { library } from '../../blocks/library.ts';
import { Engine } from '../../engine/index.ts';
import { hostOfCall } from './command-host.ts';
import type { Call } from './command.ts';

/** An engine with every built-in block. */
export const engineOfCall = (call: Call): Engine => new Engine(library, hostOfCall(call, library));
