import { resolve } from 'node:path';

/** Where the public records lie. They are not part of the repository. */
export const DATA_FOLDER = resolve(process.env.HANKEL_DATA ?? resolve(import.meta.dirname, '../../shared/data'));
