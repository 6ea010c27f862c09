import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { homedir, uptime } from 'node:os';
import { join, resolve } from 'node:path';
import { isRecord } from '../../engine/json.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { codeOf, unlessMissing } from '../files/system-error.ts';
import type { RecentProject, Shelf, Stored } from './protocol.ts';

const SHELVES = ['running', 'recent', 'recovery', 'library', 'preferences'];
const RECENT_COUNT = 12;

type AnyShelf = Shelf | 'recent';

export function userFolder({ HANKEL_HOME, APPDATA, XDG_DATA_HOME } = process.env, platform = process.platform): string {
  if (HANKEL_HOME) return resolve(HANKEL_HOME);
  if (platform === 'win32') return join(APPDATA || join(homedir(), 'AppData', 'Roaming'), 'Hankel Studio');
  if (platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'Hankel Studio');
  return join(XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'hankel-studio');
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** A damaged entry counts as absent, and stays on disk. */
async function readEntry(path: string): Promise<Stored | undefined> {
  const entry = await readFile(path, 'utf8')
    .then((text): unknown => JSON.parse(text))
    .catch(() => undefined);
  if (!isRecord(entry) || typeof entry.key !== 'string') return undefined;
  const { key, value, saved, writer } = entry;
  // After a restart of the machine, the writer's number belongs to some other process.
  const sinceBoot = Number(saved) > Date.now() - 1000 * uptime();
  const inUseElsewhere = sinceBoot && typeof writer === 'number' && writer !== process.pid && isRunning(writer);
  return { key, value, saved: Number(saved), inUseElsewhere };
}

/** What belongs to the user and to no project. Each entry is a file, so that instances cannot undo each other's work. */
export class UserStore {
  private changes: Promise<unknown> = Promise.resolve();
  private lastSaved = 0;

  constructor(private readonly home: string) {}

  async list(shelf: AnyShelf): Promise<Stored[]> {
    await this.changes;
    const folder = this.folderOf(shelf);
    const names = ((await readdir(folder).catch(unlessMissing)) ?? []).filter((name) => name.endsWith('.json'));
    const entries = await Promise.all(names.map((name) => readEntry(join(folder, name))));
    return entries.filter((entry) => entry !== undefined).sort((a, b) => b.saved - a.saved);
  }

  async get(shelf: Shelf, key: string): Promise<unknown> {
    await this.changes;
    return (await readEntry(this.fileOf(shelf, key)))?.value ?? null;
  }

  set(shelf: AnyShelf, key: string, value: unknown): Promise<void> {
    const saved = (this.lastSaved = Math.max(Date.now(), this.lastSaved + 1));
    return this.inTurn(async () => {
      await mkdir(this.folderOf(shelf), { recursive: true, mode: 0o700 });
      await writeAtomically(this.fileOf(shelf, key), JSON.stringify({ key, saved, writer: process.pid, value }));
    });
  }

  remove(shelf: AnyShelf, key: string): Promise<void> {
    return this.inTurn(() => rm(this.fileOf(shelf, key), { force: true }));
  }

  async recentProjects(): Promise<RecentProject[]> {
    const entries = await this.list('recent');
    return entries.map(({ key, value, saved }) => ({
      path: key,
      title: String(value),
      opened: saved,
      exists: existsSync(key),
    }));
  }

  async rememberProject(path: string, title: string): Promise<void> {
    await this.set('recent', path, title);
    for (const { key } of (await this.list('recent')).slice(RECENT_COUNT)) await this.remove('recent', key);
  }

  /** A removal must not overtake the write before it. */
  private inTurn(change: () => Promise<void>): Promise<void> {
    const done = this.changes.then(change);
    this.changes = done.catch(() => undefined);
    return done;
  }

  private folderOf(shelf: AnyShelf): string {
    if (!SHELVES.includes(shelf)) throw new Error(`The store has no shelf "${shelf}".`);
    return join(this.home, shelf);
  }

  private fileOf(shelf: AnyShelf, key: string): string {
    const readable = key.replace(/\W+/g, '-').slice(-40).replace(/^-/, '');
    return join(
      this.folderOf(shelf),
      `${readable}-${createHash('sha256').update(key).digest('hex').slice(0, 16)}.json`,
    );
  }
}
