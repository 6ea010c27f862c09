/** Paths inside the engine have forward slashes on every system, so that projects travel. */
export const slashed = (path: string): string => path.replaceAll('\\', '/');

const ROOT = /^(?:[A-Za-z]:\/|\/\/|\/)/;

export const isAbsolutePath = (path: string): boolean => ROOT.test(slashed(path));
export const fileNameOf = (path: string): string => slashed(path).replace(/^.*\//, '');
export const folderOf = (path: string): string => joinPath(path, '..');

export function joinPath(folder: string, path: string): string {
  const whole = slashed(isAbsolutePath(path) || folder === '' ? path : `${folder.replace(/[\\/]$/, '')}/${path}`);
  const root = ROOT.exec(whole)?.[0] ?? '';
  const parts: string[] = [];
  for (const part of whole.slice(root.length).split('/')) {
    if (part === '..' && parts.length > 0 && parts.at(-1) !== '..') parts.pop();
    else if (part !== '' && part !== '.' && !(part === '..' && root)) parts.push(part);
  }
  return root + parts.join('/');
}

/** The way from `folder` to `path`, both absolute; `path` itself when it lies on another drive. */
export function relativePath(folder: string, path: string): string {
  const [from, to] = [folder, path].map((absolute) => joinPath('', absolute).replace(/\/$/, '').split('/'));
  if (from[0].toLowerCase() !== to[0].toLowerCase()) return to.join('/');
  let shared = 1;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  return [...from.slice(shared).map(() => '..'), ...to.slice(shared)].join('/');
}
