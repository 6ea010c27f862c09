import { resolve } from 'node:path';
import { serveOnLoopback } from '../service/loopback.ts';
import { refusalOf } from '../service/refusal.ts';
import { createService } from '../service/service.ts';
import { UsageError, wholeNumber, type Call, type Outcome } from './command.ts';
import { hasDisplay, showInBrowser, startDesktop } from './launchers.ts';

export async function execute(call: Call): Promise<Outcome> {
  const port = call.number('port', wholeNumber(0, 65535));
  const example = call.text('example');
  const files = call.operands.map((path) => resolve(path));
  if (example !== undefined && files.length) throw new UsageError('Give a file or --example, not both.');
  const service = createService({ shell: 'browser', workingFolder: process.cwd(), example });
  try {
    if (example !== undefined) await service.calls.exampleText(example);
    if (files.length) await service.launchWith(files[0]);
  } catch (error) {
    throw new Error(refusalOf(error).message, { cause: error });
  }

  if (!call.has('browser') && port === undefined) {
    const obstacle = await startDesktop(example === undefined ? files : [`--example=${example}`]);
    if (!obstacle) return {};
    process.stderr.write(`Using the browser, because ${obstacle}.\n`);
  }
  const { address } = await serveOnLoopback(service, port);
  if (process.stdout.isTTY && hasDisplay() && process.env.BROWSER !== 'none') showInBrowser(address);
  return { json: { address }, text: `Hankel Studio is at ${address}\nPress Ctrl+C to stop it.` };
}
