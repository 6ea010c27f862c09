/** Text for a terminal. */

/** Control characters in a user's file must not reach the terminal as commands. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');

export const indented = (text: string): string => text.replace(/^(?=.)/gm, '  ');

/** Rows in aligned columns. Those listed in `right` are aligned on the right. */
export function columns(rows: readonly (readonly string[])[], right: readonly number[] = []): string {
  const widths = (rows[0] ?? []).map((_, k) => rows.reduce((width, row) => Math.max(width, row[k].length), 0));
  const pad = (cell: string, k: number): string =>
    right.includes(k) ? cell.padStart(widths[k]) : cell.padEnd(widths[k]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** The parts that are present, with an empty line between them. */
export const paragraphs = (...parts: readonly (string | false | undefined)[]): string =>
  parts.filter(Boolean).join('\n\n');
