import { realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { unlessMissing } from '../files/system-error.ts';
import { Refused } from './refusal.ts';

/** A path as the window knows it. Only on Windows is a backslash a separator. */
export const forWindow = (path: string): string => path.replaceAll(sep, '/');

export function requireAbsolute(path: unknown): string {
  if (typeof path === 'string' && isAbsolute(path) && !path.includes('\0')) return resolve(path);
  throw new Refused('missing', `Cannot find ${JSON.stringify(path)}: it is not a whole path. Choose the file again.`);
}

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Resolves every link, also in a path whose last parts do not exist yet. */
async function withoutLinks(path: string): Promise<string> {
  const real = await realpath(path).catch(unlessMissing);
  return real ?? (dirname(path) === path ? path : join(await withoutLinks(dirname(path)), basename(path)));
}

const isNetworkPath = (path: string): boolean => path.startsWith('\\\\');

/** The files and folders that the user opened. */
export class Grants {
  private readonly roots = new Set<string>();
  private readonly asNamed = new Set<string>();

  async allow(path: string): Promise<void> {
    const whole = requireAbsolute(path);
    this.roots.add(await withoutLinks(whole));
    this.asNamed.add(whole);
  }

  /** The path without links if the user opened it, and else undefined. */
  async find(path: string): Promise<string | undefined> {
    const whole = requireAbsolute(path);
    // Merely looking at a share makes Windows sign in to its server.
    if (isNetworkPath(whole) && ![...this.asNamed].some((root) => isWithin(root, whole))) return undefined;
    const real = await withoutLinks(whole);
    return [...this.roots].some((root) => isWithin(root, real)) ? real : undefined;
  }

  async require(path: string): Promise<string> {
    const real = await this.find(path);
    if (real !== undefined) return real;
    throw new Refused('outside', `"${path}" lies outside the folders you opened. Allow it, or choose the file again.`);
  }
}
