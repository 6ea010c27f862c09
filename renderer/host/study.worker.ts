import { library } from '../../blocks/library.ts';
import { serveTrials } from '../../runtime/pool/server.ts';
import { openFile } from '../platform/files.ts';
import { browserSandbox } from './browser-sandbox.ts';
import { parentPort } from './web-worker.ts';

serveTrials(parentPort, library, { openFile, sandbox: browserSandbox() });
