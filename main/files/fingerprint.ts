import type { Stats } from 'node:fs';

/** Changes whenever the file's content does. */
export const fingerprintOf = ({ size, mtimeMs, ctimeMs, ino }: Stats): string => `${size}-${mtimeMs}-${ctimeMs}-${ino}`;
