import { dirname } from 'node:path';
import { createNodeHost } from '../../main/host/node-host.ts';
import { built, hankelEntry } from './built.ts';

/** A Node host whose workers are built when first needed: from source, each would take seconds to start. */
export function hostWithBuiltWorkers(options = {}) {
  const { sandbox, pool, ...host } = createNodeHost({ workerFolder: dirname(hankelEntry), ...options });
  const whenBuilt =
    (target, method) =>
    (...values) =>
      built('node').then(() => target[method](...values));
  return {
    ...host,
    sandbox: { describe: whenBuilt(sandbox, 'describe'), run: whenBuilt(sandbox, 'run') },
    pool: pool && { knows: (type) => pool.knows(type), run: whenBuilt(pool, 'run') },
  };
}
