import { library } from '../../blocks/library.ts';
import { servePool } from '../../runtime/pool/server.ts';
import { openFile } from '../platform/files.ts';
import { browserSandbox } from './browser-sandbox.ts';
import { parentPort } from './web-worker.ts';

servePool(parentPort, library, { openFile, sandbox: browserSandbox() });
