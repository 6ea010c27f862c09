import { library } from '../../blocks/library.ts';
import { servePool } from '../../runtime/pool/server.ts';
import { createNodeHost } from './node-host.ts';
import { connectToParent } from './parent-port.ts';

servePool(connectToParent(), library, createNodeHost({ workers: 0 }));
