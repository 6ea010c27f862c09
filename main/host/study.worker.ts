import { serveTrials } from '../../blocks/study/pool/server.ts';
import { createNodeHost } from './node-host.ts';
import { connectToParent } from './parent-port.ts';

serveTrials(connectToParent(), createNodeHost({ workers: 0 }));
