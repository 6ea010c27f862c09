import { buildIdentity, type ResultStore } from '../../engine/index.ts';
import { request, service } from './service.ts';

/** The kept results, through the file service. It answers a miss with no bytes. */
export function serviceStore(): ResultStore | undefined {
  if (buildIdentity === undefined) return undefined;
  return {
    build: buildIdentity,
    list: () => service.listResults(),
    async read(name) {
      const bytes = new Uint8Array(await (await request('result', { name })).arrayBuffer());
      return bytes.length > 0 ? bytes : undefined;
    },
    write: async (name, bytes) =>
      void (await request('result', { name }, { method: 'PUT', body: new Uint8Array(bytes) })),
  };
}
