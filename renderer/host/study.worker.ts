import { serveTrials } from '../../blocks/study/pool/server.ts';
import { openFile } from '../platform/files.ts';
import { browserSandbox } from './browser-sandbox.ts';
import { parentPort } from './web-worker.ts';

serveTrials(parentPort, { openFile, sandbox: browserSandbox() });
