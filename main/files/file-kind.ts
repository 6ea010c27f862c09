import { open, readFile } from 'node:fs/promises';
import { PROJECT_FORMAT } from '../../engine/project.ts';

const HEAD_BYTES = 2 ** 16;
const LARGEST_SEARCHED = 2 ** 28;
const MARK = new RegExp(`"format"\\s*:\\s*"${PROJECT_FORMAT}"|"blocks"\\s*:\\s*\\{`);

/** Without zero bytes, UTF-16 reads as UTF-8 does wherever the text is ASCII. */
const asciiOf = (bytes: Buffer): string => bytes.toString('latin1').replaceAll('\0', '');

/** Tells a project, even a damaged one, from data. Both may be JSON. */
export async function fileKindOf(path: string): Promise<'project' | 'data'> {
  const handle = await open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0);
    const head = asciiOf(buffer.subarray(0, bytesRead));
    if (!/^[\s\xef\xbb\xbf\xfe\xff]*\{/.test(head)) return 'data';
    if (MARK.test(head)) return 'project';
    const searchable = (await handle.stat()).size <= LARGEST_SEARCHED;
    return searchable && MARK.test(asciiOf(await readFile(path))) ? 'project' : 'data';
  } finally {
    await handle.close();
  }
}
