const cell = (text: string): string => text.replaceAll('|', '\\|').replace(/\s*\n\s*/g, ' ');

export const code = (text: string): string => `\`${text}\``;

const NOTICE = '<!-- Made from the source by `npm run docs`. Edit that, not this page. -->';
export const page = (...parts: string[]): string => `${[NOTICE, ...parts].filter(Boolean).join('\n\n')}\n`;

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [headings, headings.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`);
  return rows.length > 0 ? lines.join('\n') : '';
}
