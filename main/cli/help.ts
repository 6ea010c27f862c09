import { COMMON_OPTIONS } from './arguments.ts';
import type { Command } from './command.ts';
import { commands } from './commands.ts';
import { columns, indented, paragraphs } from './layout.ts';

export function overview(): string {
  const rows = Object.entries(commands).map(([name, { operands, summary }]) => [
    [name, ...operands].join(' '),
    summary,
  ]);
  return paragraphs(
    'Hankel Studio turns measurements into models, filters, controllers and fault detectors.',
    'Usage: hankel COMMAND [options]',
    indented(columns(rows)),
    '"hankel COMMAND --help" lists the options, and "hankel --version" gives the version.\n' +
      'Exit code 0 is success, 1 a problem in the project or the data, 2 a wrong call.',
  );
}

export function helpOf(name: string, { operands, summary, options }: Command): string {
  const rows = Object.entries({ ...options, ...COMMON_OPTIONS }).map(([flag, { value, repeats, help }]) => [
    `--${flag}${value ? ` ${value}` : ''}`,
    repeats ? `${help} May be repeated.` : help,
  ]);
  return paragraphs(`Usage: hankel ${[name, ...operands].join(' ')} [options]`, summary, indented(columns(rows)));
}
