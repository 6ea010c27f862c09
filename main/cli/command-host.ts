import { buildIdentity, type Host, type Library, type ResultStore } from '../../engine/index.ts';
import { ResultFolder } from '../files/result-folder.ts';
import { workerHost } from '../host/worker-host.ts';
import { userFolder } from '../service/user-store.ts';
import { wholeNumber, type Call } from './command.ts';

function userStore(): ResultStore | undefined {
  return buildIdentity === undefined
    ? undefined
    : Object.assign(new ResultFolder(userFolder()), { build: buildIdentity });
}

/** The host of a command: workers for the blocks of `library`, as many as `--workers` says, and the kept results. */
export function hostOfCall(call: Call, library: Library): Host {
  return { ...workerHost(library, { workers: call.number('workers', wholeNumber(1, 256)) }), store: userStore() };
}
