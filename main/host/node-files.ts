import { open, readFile, stat } from 'node:fs/promises';
import { fileNameOf, messageOf, type FileSource } from '../../engine/index.ts';
import { fingerprintOf } from '../files/fingerprint.ts';

const CHUNK_BYTES = 2 ** 20;

const REASONS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file. Check the path, or relink the file',
  ENOTDIR: 'there is no such file. Check the path, or relink the file',
  EACCES: 'your account may not read it. Check its permissions',
  EPERM: 'your account may not read it. Check its permissions',
};

function readFailure(path: string, error: unknown): Error {
  const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return new Error(`Cannot read "${path}": ${reason}.`, { cause: error });
}

async function* chunksOf(path: string, scratch?: Uint8Array): AsyncIterable<Uint8Array> {
  const file = await open(path);
  try {
    for (;;) {
      const { buffer, bytesRead } = await file.read(scratch ?? Buffer.allocUnsafeSlow(CHUNK_BYTES));
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

export async function openNodeFile(path: string): Promise<FileSource> {
  const fail = (error: unknown): never => {
    throw readFailure(path, error);
  };
  const status = await stat(path).catch(fail);
  if (!status.isFile()) throw new Error(`Cannot read "${path}": it is not a file. Give the path of one.`);
  return {
    name: fileNameOf(path),
    size: status.size,
    fingerprint: fingerprintOf(status),
    bytes: () => readFile(path).catch(fail),
    beside: (name) => openNodeFile(path.slice(0, -fileNameOf(path).length) + name),
    async *chunks(scratch) {
      try {
        yield* chunksOf(path, scratch);
      } catch (error) {
        fail(error);
      }
    },
  };
}
