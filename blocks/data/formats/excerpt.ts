/** One table among the other lines of an instrument's export, read by the text reader. */
import type { FileSource } from '../../../engine/index.ts';
import type { Monitor } from '../../../numerics/monitor.ts';
import type { ReadingSettings } from '../settings.ts';
import type { FileTable } from '../table.ts';
import { readDelimited } from '../text/delimited.ts';
import { fileInMemory } from './signatures.ts';

/** `header` is put straight above `body`, whose rows keep their numbers in messages: the first is row `firstLine`. */
export async function readExcerpt(
  file: FileSource,
  { header, body, firstLine }: { header: readonly string[]; body: readonly string[]; firstLine: number },
  settings: ReadingSettings,
  monitor: Monitor,
): Promise<FileTable> {
  const skipRows = firstLine - 1 - header.length;
  const bytes = new TextEncoder().encode(`${'\n'.repeat(skipRows)}${[...header, ...body].join('\n')}\n`);
  const layout = { encoding: 'utf-8', skipRows, headerRows: header.length, channelsIn: 'columns' } as const;
  const table = await readDelimited(fileInMemory(file, bytes), { ...settings, ...layout }, monitor);
  const { separator, decimal } = table.detected;
  const notices = table.notices.filter(({ message }) => !message.startsWith('Passed over'));
  return { ...table, notices, detected: { separator, decimal } };
}
