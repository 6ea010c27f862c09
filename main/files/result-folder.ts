import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeAtomically } from './atomic-write.ts';
import { reasonOf } from './system-error.ts';

const NAME = /^[0-9a-f]{32}$/;
const DIGEST_BYTES = 32;
const DRAFT_LIFE_MILLISECONDS = 3_600_000;

const digestOf = (name: string, bytes: Uint8Array): Buffer => createHash('sha256').update(name).update(bytes).digest();

export interface ResultUsage {
  readonly folder: string;
  readonly isOn: boolean;
  readonly count: number;
  readonly bytes: number;
  readonly capacity: number;
}

/**
 * Kept results, one to a file. Each is written whole or not at all and starts with its own digest, so neither a second
 * process nor a kill can leave a wrong one. Those used longest ago go first.
 */
export class ResultFolder {
  private readonly folder: string;

  constructor(
    home: string,
    private readonly capacity = 2 ** 29,
  ) {
    this.folder = join(home, 'results');
  }

  private get isOn(): boolean {
    return process.env.HANKEL_CACHE !== 'off' && !existsSync(join(this.folder, 'off'));
  }

  async list(): Promise<string[]> {
    return this.isOn ? (await this.everyName()).filter((name) => NAME.test(name)) : [];
  }

  async read(name: string): Promise<Uint8Array | undefined> {
    const content = this.isOn ? await readFile(this.pathOf(name)).catch(() => undefined) : undefined;
    const bytes = content?.subarray(DIGEST_BYTES);
    if (!content || !bytes || !digestOf(name, bytes).equals(content.subarray(0, DIGEST_BYTES))) return undefined;
    await utimes(this.pathOf(name), new Date(), new Date()).catch(() => undefined);
    return bytes;
  }

  async write(name: string, bytes: Uint8Array): Promise<void> {
    if (!this.isOn) return;
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    await writeAtomically(this.pathOf(name), [digestOf(name, bytes), bytes]);
    let total = 0;
    for (const { path, size, used, isDraft } of await this.entries()) {
      const isSurplus = isDraft ? Date.now() - used > DRAFT_LIFE_MILLISECONDS : (total += size) > this.capacity;
      if (isSurplus) await rm(path, { force: true });
    }
  }

  async clear(): Promise<void> {
    for (const { path } of await this.entries()) await rm(path, { force: true }).catch(this.refuse);
  }

  async turn(isOn: boolean): Promise<void> {
    const flag = join(this.folder, 'off');
    await mkdir(this.folder, { recursive: true, mode: 0o700 }).catch(this.refuse);
    await (isOn ? rm(flag, { force: true }) : writeFile(flag, '')).catch(this.refuse);
  }

  async usage(): Promise<ResultUsage> {
    const kept = (await this.entries()).filter(({ isDraft }) => !isDraft);
    const { folder, isOn, capacity } = this;
    return { folder, isOn, count: kept.length, bytes: kept.reduce((sum, { size }) => sum + size, 0), capacity };
  }

  private readonly refuse = (error: unknown): never => {
    const remedy = 'To run without them, set HANKEL_CACHE=off.';
    throw new Error(`Cannot change the kept results in "${this.folder}": ${reasonOf(error)}. ${remedy}`, {
      cause: error,
    });
  };

  private pathOf(name: string): string {
    if (!NAME.test(name)) throw new Error(`"${name}" is not the name of a kept result.`);
    return join(this.folder, name);
  }

  private everyName(): Promise<string[]> {
    return readdir(this.folder).catch(() => []);
  }

  /** The results, and the drafts of killed writers, the latest used first. Another process may remove any meanwhile. */
  private async entries(): Promise<{ path: string; size: number; used: number; isDraft: boolean }[]> {
    const ours = (await this.everyName()).filter((name) => NAME.test(name) || name.startsWith('.hankel-'));
    const found = await Promise.all(
      ours.map(async (name) => {
        const path = join(this.folder, name);
        const status = await stat(path).catch(() => undefined);
        return status ? [{ path, size: status.size, used: status.mtimeMs, isDraft: !NAME.test(name) }] : [];
      }),
    );
    return found.flat().sort((a, b) => b.used - a.used);
  }
}
