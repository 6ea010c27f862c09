/** What the blocks that read a file have in common. */
import { BlockError, type DescribeContext, type FileSource, param, type ParamValues } from '../../engine/index.ts';
import { partnerOf, startOf } from './formats/signatures.ts';
import { readFileTable } from './read-table.ts';
import { readingParams, settled } from './settings.ts';
import type { FileTable, ReadingNotice } from './table.ts';

export const pathParam = param.path('', 'The file, relative to the project.', { label: 'File' });
export const followParam = param.boolean(false, 'Run again whenever the file changes.', { label: 'Follow the file' });
export const fileCaption = ({ path }: { readonly path: string }): string => path.slice(path.lastIndexOf('/') + 1);

export async function openChosen(path: string, context: DescribeContext): Promise<FileSource> {
  if (path === '') throw new BlockError('No file is chosen. Choose one, or drop it on the canvas.', { param: 'path' });
  const beside = (other: string): Promise<FileSource> => context.openFile(path.replace(/[^/\\]*$/, '') + other);
  const file = await context.openFile(path);
  const { name, size, fingerprint } = file;
  return { name, size, fingerprint, bytes: () => file.bytes(), chunks: (scratch) => file.chunks(scratch), beside };
}

/** Warns of each warning, and throws the first error. */
export function raise(notices: readonly ReadingNotice[], { warn }: Pick<DescribeContext, 'warn'>): void {
  for (const { severity, message, remedy } of notices) if (severity === 'warning') warn(message, remedy && { remedy });
  const error = notices.find(({ severity }) => severity === 'error');
  if (error) throw new Error(error.message);
}

/** The file's columns. They are cached apart from the choice among them, so that changing a role reads nothing. */
export async function openTable(
  params: ParamValues<typeof readingParams> & { readonly path: string },
  context: DescribeContext,
): Promise<FileTable> {
  const file = await openChosen(params.path, context);
  const settings = settled(readingParams, params);
  const partner = /\.(?:cfg|dat)$/i.test(file.name) ? await partnerOf(await startOf(file)) : undefined;
  const table = await context.memo(
    ['file table', params.path, file.fingerprint, partner?.fingerprint ?? '', settings],
    () => readFileTable(file, settings, context),
  );
  raise(table.notices, context);
  return table;
}
