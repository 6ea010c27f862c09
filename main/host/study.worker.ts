import { library } from '../../blocks/library.ts';
import { serveTrials } from '../../runtime/pool/server.ts';
import { createNodeHost } from './node-host.ts';
import { connectToParent } from './parent-port.ts';

serveTrials(connectToParent(), library, createNodeHost({ workers: 0 }));
