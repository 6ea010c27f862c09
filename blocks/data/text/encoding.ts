/** Finding a text file's encoding, and turning its bytes into UTF-8. */

export interface DetectedEncoding {
  readonly encoding: string;
  /** A legacy code page cannot be told from another by its bytes. */
  readonly guessed: boolean;
}

function isUtf8(head: Uint8Array, whole: boolean): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(head, { stream: !whole });
    return true;
  } catch {
    return false;
  }
}

export function detectEncoding(head: Uint8Array, whole: boolean): DetectedEncoding {
  const sure = (encoding: string): DetectedEncoding => ({ encoding, guessed: false });
  if (head[0] === 0xff && head[1] === 0xfe) {
    if (head[2] === 0 && head[3] === 0) throw new Error('The file is UTF-32 text. Save it as UTF-8 or UTF-16.');
    return sure('utf-16le');
  }
  if (head[0] === 0xfe && head[1] === 0xff) return sure('utf-16be');
  const start = head.subarray(0, 4096);
  const zeros = [0, 0];
  start.forEach((byte, k) => (zeros[k & 1] += byte === 0 ? 1 : 0));
  if (zeros[1] > start.length / 4 && zeros[0] < zeros[1] / 8) return sure('utf-16le');
  if (zeros[0] > start.length / 4 && zeros[1] < zeros[0] / 8) return sure('utf-16be');
  return isUtf8(head, whole) ? sure('utf-8') : { encoding: 'windows-1252', guessed: true };
}

export function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding);
  } catch {
    throw new Error(
      `The encoding "${encoding}" is unknown. Use a name such as utf-8, utf-16le, windows-1252 or shift_jis.`,
    );
  }
}

export async function* asUtf8(chunks: AsyncIterable<Uint8Array>, encoding: string): AsyncIterable<Uint8Array> {
  const decoder = decoderFor(encoding);

  const encoder = new TextEncoder();
  for await (const chunk of chunks)
    yield decoder.encoding === 'utf-8' ? chunk : encoder.encode(decoder.decode(chunk, { stream: true }));
}

/** A short label from a binary file, which may be UTF-8 or from a legacy code page. */
export const decodeLabel = (bytes: Uint8Array): string =>
  new TextDecoder(isUtf8(bytes, true) ? 'utf-8' : 'windows-1252').decode(bytes);
