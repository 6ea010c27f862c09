import { library } from '../../blocks/library.ts';
import { serveSandbox } from '../../runtime/sandbox/server.ts';
import { connectToParent } from './parent-port.ts';

// A promise that a script rejects and forgets is no reason to end the worker.
process.on('unhandledRejection', () => undefined);
serveSandbox(connectToParent(), library);
