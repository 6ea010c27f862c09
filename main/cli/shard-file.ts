import { createHash } from 'node:crypto';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { hashOf, isRecord, type Project, type TrialOutcome } from '../../engine/index.ts';
import { openNodeFile } from '../host/node-files.ts';

const FORMAT = 'hankel-studio shard';
export const SHARD_EXTENSION = '.shard';

/** One part of every study in a project. It is a working file, read only by the release that wrote it. */
export interface Shard {
  readonly release: string;
  /** From 1 to `count`. */
  readonly index: number;
  readonly count: number;
  /** The `--set` options that it was run with. */
  readonly settings: readonly string[];
  readonly project: string;
  /** The mark of each file that was read, by its path from the project. */
  readonly files: Readonly<Record<string, string>>;
  /** By study, the outcomes of this shard's run of trials. */
  readonly studies: Readonly<Record<string, readonly TrialOutcome[]>>;
}

/** V8's form keeps every bit of every number, which JSON would not. */
export const encodeShard = (shard: Shard): Uint8Array => serialize({ format: FORMAT, ...shard });

export async function readShard(path: string): Promise<Shard> {
  const bytes = await (await openNodeFile(path)).bytes();
  try {
    const shard: unknown = deserialize(bytes);
    if (isRecord(shard) && shard.format === FORMAT) return shard as unknown as Shard;
  } catch {
    // Told below, as for any other file that is no shard.
  }
  throw new Error(
    `"${path}" is not a shard, or is damaged, or comes from a newer Node. Make it again with "hankel run --shard".`,
  );
}

/** The files named, with each folder replaced by the shards in it whose names start with `prefix`. */
export async function shardPaths(operands: readonly string[], prefix: string): Promise<string[]> {
  const lists = operands.map(async (path) => {
    if (!(await stat(path).catch(() => undefined))?.isDirectory()) return [path];
    const names = (await readdir(path)).filter((name) => name.startsWith(prefix) && name.endsWith(SHARD_EXTENSION));
    if (names.length === 0)
      throw new Error(
        `"${path}" holds no file ${prefix}*${SHARD_EXTENSION}. Give the folder that the shards were saved to.`,
      );
    return names.map((name) => join(path, name));
  });
  return (await Promise.all(lists)).flat();
}

/** Changes with whatever may change a result, and not with the layout or the notes. */
export function projectMark({ blocks, subsystems = {}, files }: Project): string {
  return hashOf([
    blocks,
    Object.entries(subsystems).map(([name, graph]) => [name, graph.blocks, graph.exposed]),
    files,
  ]);
}

/** A file's size and the hash of its first mebibyte. Unlike its date, these survive a copy to another machine. */
export async function fileMark(path: string): Promise<string> {
  const file = await openNodeFile(path).catch(() => undefined);
  if (!file) return 'absent';
  for await (const chunk of file.chunks()) return `${file.size} ${createHash('sha256').update(chunk).digest('hex')}`;
  return 'empty';
}
