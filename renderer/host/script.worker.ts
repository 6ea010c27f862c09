// The file service knows this entry by its name, and lets it evaluate code but connect to nothing.
import { library } from '../../blocks/library.ts';
import { serveSandbox } from '../../runtime/sandbox/server.ts';
import { parentPort } from './web-worker.ts';

// A promise that a script rejects and forgets is no fault of the page.
addEventListener('unhandledrejection', (event) => event.preventDefault());
serveSandbox(parentPort, library);
