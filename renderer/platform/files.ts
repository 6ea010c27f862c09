import type { FileSource } from '../../engine/index.ts';
import { fileNameOf } from '../../engine/paths.ts';
import { request, service, ServiceError } from './service.ts';

export async function readFile(path: string): Promise<{ bytes: Uint8Array; fingerprint: string }> {
  const response = await request('file', { path });
  return {
    bytes: new Uint8Array(await response.arrayBuffer()),
    fingerprint: response.headers.get('fingerprint') ?? '',
  };
}

/**
 * Saves atomically and gives the new fingerprint. With `expected`, the old fingerprint or null for "no file yet", a
 * different file on disk is kept and the save is refused as `changed`.
 */
export async function writeFile(
  path: string,
  content: string | Uint8Array | Blob,
  expected?: string | null,
): Promise<string> {
  // A copy, since a request cannot carry shared memory.
  const body = content instanceof Uint8Array ? content.slice() : content;
  const response = await request(
    'file',
    { path, expected: expected === null ? '' : expected },
    { method: 'PUT', body },
  );
  return response.json() as Promise<string>;
}

/** Copies a dropped file into `folder`, or else the scratch folder, and gives its path. Nothing is overwritten. */
export async function uploadFile(file: File, folder?: string): Promise<string> {
  const response = await request('upload', { name: file.name, folder }, { method: 'PUT', body: file });
  return response.json() as Promise<string>;
}

/**
 * The browser's `Host.openFile`. A path that the user has not opened is refused as `outside`. To find such paths after
 * an evaluation, pass the files among its dependencies to `service.statFiles`; once allowed, evaluate again.
 */
export async function openFile(path: string): Promise<FileSource> {
  const [status] = await service.statFiles([path]);
  if (status.state !== 'file') throw new ServiceError(status.state, status.message);
  return {
    name: fileNameOf(path),
    size: status.size,
    fingerprint: status.fingerprint,
    bytes: async () => (await readFile(path)).bytes,
    chunks: () => chunksOf(path),
    beside: (name) => openFile(path.slice(0, -fileNameOf(path).length) + name),
  };
}

async function* chunksOf(path: string): AsyncIterable<Uint8Array> {
  const reader = (await request('file', { path })).body?.getReader();
  if (!reader) return;
  try {
    for (let part = await reader.read(); !part.done; part = await reader.read()) yield part.value;
  } finally {
    await reader.cancel();
  }
}
