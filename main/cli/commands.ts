import type { Command } from './command.ts';

export const commands: Readonly<Record<string, Command>> = {
  open: {
    summary: 'Open the window.',
    operands: ['[PROJECT or DATA]'],
    options: {
      browser: { help: 'Serve the window to a browser, and print its address.' },
      port: { value: 'N', help: 'The port on 127.0.0.1. Implies --browser. Default: a free one.' },
      example: { value: 'NAME', help: 'Start with this example.' },
    },
    load: () => import('./open.ts'),
  },
};
