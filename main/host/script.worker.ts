import { serveSandbox } from '../../blocks/script/sandbox/server.ts';
import { connectToParent } from './parent-port.ts';

// A promise that a script rejects and forgets is no reason to end the worker.
process.on('unhandledRejection', () => undefined);
serveSandbox(connectToParent());
