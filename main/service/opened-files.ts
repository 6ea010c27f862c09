import { createReadStream } from 'node:fs';
import { lstat, mkdir, open, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { Readable } from 'node:stream';
import { addFile } from '../files/add-file.ts';
import { writeAtomically, type Content } from '../files/atomic-write.ts';
import { fileKindOf } from '../files/file-kind.ts';
import { contentFingerprint } from '../files/fingerprint.ts';
import { unlessMissing } from '../files/system-error.ts';
import { forWindow, Grants, requireAbsolute } from './grants.ts';
import type { FileStatus, OpenedFile } from './protocol.ts';
import { refusalOf, Refused } from './refusal.ts';

const CHUNK_BYTES = 2 ** 20;

async function requireFile(real: string, shown: string): Promise<{ size: number; fingerprint: string }> {
  const status = await stat(real).catch(unlessMissing);
  if (!status) {
    throw new Refused('missing', `Cannot read "${shown}": there is no such file. Check the path, or relink the file.`);
  }
  if (!status.isFile()) throw new Refused('failed', `Cannot read "${shown}": it is not a file. Give the path of one.`);
  return { size: status.size, fingerprint: await contentFingerprint(real, status) };
}

/** A COMTRADE configuration is opened for the samples in the .dat file of its name. A link is not followed. */
async function samplesBeside(path: string): Promise<string[]> {
  const names = /\.cfg$/i.test(path) ? ['dat', 'DAT'].map((ending) => path.slice(0, -3) + ending) : [];
  const found = await Promise.all(names.map((name) => lstat(name).catch(unlessMissing)));
  return names.filter((_, k) => found[k]?.isFile());
}

/** Reads and writes, but only where the user has opened something. */
export class OpenedFiles {
  private readonly grants = new Grants();
  private readonly readOnly = new Grants();
  private readonly ready: Promise<unknown>;
  private writing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly scratchFolder: string,
    examplesFolder: string,
  ) {
    this.ready = Promise.allSettled([this.grants.allow(scratchFolder), this.readOnly.allow(examplesFolder)]);
  }

  allow(path: string): Promise<void> {
    return this.grants.allow(path);
  }

  async open(path: string): Promise<OpenedFile> {
    const whole = requireAbsolute(path);
    await requireFile(whole, path);
    const kind = await fileKindOf(whole);
    await this.allow(whole);
    if (kind === 'project') await this.allow(dirname(whole));
    else for (const samples of await samplesBeside(whole)) await this.allow(samples);
    return { path: forWindow(whole), kind };
  }

  async status(path: string): Promise<FileStatus> {
    try {
      return { state: 'file', ...(await requireFile(await this.readable(path), path)) };
    } catch (error) {
      const { code, message } = refusalOf(error);
      return { state: code, message };
    }
  }

  async read(path: string): Promise<{ fingerprint: string; body: ReadableStream<Uint8Array> }> {
    const real = await this.readable(path);
    const { fingerprint } = await requireFile(real, path);
    const handle = await open(real);
    const body = Readable.toWeb(handle.createReadStream({ highWaterMark: CHUNK_BYTES }), {
      strategy: { highWaterMark: 2 },
    });
    return { fingerprint, body: body as ReadableStream<Uint8Array> };
  }

  /** Gives the new fingerprint. `expected` is the old one, or '' if there must be no file yet. */
  write(path: string, content: Content, expected?: string): Promise<string> {
    // In turn, or two saves that expect the same file could both pass.
    const written = this.writing.then(async () => {
      const real = await this.writable(path);
      await writeAtomically(real, content, async () => {
        const now = await stat(real).catch(unlessMissing);
        if (expected === undefined || !now || (await contentFingerprint(real, now)) === expected) return;
        const fault = expected === '' ? 'already exists' : 'has changed on disk';
        throw new Refused('changed', `"${path}" ${fault}. Overwrite it, or save under another name.`);
      });
      return contentFingerprint(real, await stat(real));
    });
    this.writing = written.catch(() => undefined);
    return written;
  }

  async add(name: string, content: Content, folder = this.scratchFolder): Promise<string> {
    if (folder === this.scratchFolder) await mkdir(folder, { recursive: true, mode: 0o700 });
    const added = await addFile(await this.writable(folder), name, content);
    // Under the folder's given name, so that the way from the project to the file stays short.
    return `${forWindow(folder).replace(/\/$/, '')}/${basename(added)}`;
  }

  async copyInto(path: string, folder: string): Promise<string> {
    const real = await this.readable(path);
    await requireFile(real, path);
    const chunks = async function* (): AsyncIterable<Uint8Array> {
      yield* createReadStream(real) as AsyncIterable<Uint8Array>;
    };
    return this.add(basename(path), chunks(), folder);
  }

  private async readable(path: string): Promise<string> {
    await this.ready;
    return (await this.readOnly.find(path)) ?? this.grants.require(path);
  }

  private async writable(path: string): Promise<string> {
    await this.ready;
    return this.grants.require(path);
  }
}
