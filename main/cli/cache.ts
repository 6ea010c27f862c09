import { countOf, formatBytes } from '../../engine/wording.ts';
import { ResultFolder } from '../files/result-folder.ts';
import { userFolder } from '../service/user-store.ts';
import { UsageError, type Call, type Outcome } from './command.ts';

export async function execute(call: Call): Promise<Outcome> {
  if (call.has('on') && call.has('off')) throw new UsageError('Give --on or --off, not both.');
  const results = new ResultFolder(userFolder());
  if (call.has('clear')) await results.clear();
  if (call.has('on') || call.has('off')) await results.turn(call.has('on'));
  const usage = await results.usage();
  const held = `${countOf(usage.count, 'result')}, ${formatBytes(usage.bytes)} of ${formatBytes(usage.capacity)}`;
  return {
    json: { ...usage },
    text: `Keeping slow results is ${usage.isOn ? 'on' : 'off'}. ${usage.folder} holds ${held}.`,
  };
}
