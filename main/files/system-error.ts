import { messageOf } from '../../engine/problem.ts';

const NO_FOLDER = 'there is no such file or folder. Check the path';
const NO_PERMISSION = 'your account has no permission for it. Choose another place, or change the permissions';
const NO_SPACE = 'the disk is full. Free some space, or choose another disk';

const REASONS: Partial<Record<string, string>> = {
  ENOENT: NO_FOLDER,
  ENOTDIR: NO_FOLDER,
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  ENOSPC: NO_SPACE,
  EDQUOT: NO_SPACE,
  EROFS: 'the disk is read-only. Choose another place',
  EISDIR: 'it is a folder. Give the name of a file',
  EEXIST: 'that name is taken. Choose another',
  EBUSY: 'another program holds it open. Close it there',
  ELOOP: 'its links form a loop. Mend them',
  ENAMETOOLONG: 'the name is too long. Shorten it',
};

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;
export const isMissing = (error: unknown): boolean => codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';

/** The cause and the remedy of a failed file operation, to follow a colon. */
export const reasonOf = (error: unknown): string => REASONS[codeOf(error) ?? ''] ?? messageOf(error).replace(/\.$/, '');

/** For `.catch`: a missing file gives undefined, and any other failure stays one. */
export function unlessMissing(error: unknown): undefined {
  if (isMissing(error)) return undefined;
  throw error;
}
