import { countOf, formatBytes } from '../../engine/index.ts';
import { service } from '../platform/index.ts';
import { askUser } from '../ui/dialogs.tsx';

/** Tells what is kept on disk, and offers to clear it or to switch keeping off. */
export async function manageKeptResults(): Promise<void> {
  const { isOn, count, bytes, capacity } = await service.resultUsage();
  const held = `${countOf(count, 'result')}, ${formatBytes(bytes)} of at most ${formatBytes(capacity)}`;
  const text = `A result that took over a second ${isOn ? 'is' : 'can be'} kept on disk, so that reopening a project does not compute it again. Kept now: ${held}.`;
  const turn = isOn ? 'Stop keeping' : 'Start keeping';
  const answer = await askUser('Kept results', text, ['Clear', turn, 'Close']);
  if (answer === 'Clear') await service.clearResults();
  if (answer === turn) await service.keepResults(!isOn);
}
