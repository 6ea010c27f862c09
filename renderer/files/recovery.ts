import { formatProject, messageOf, parseProject } from '../../engine/index.ts';
import { documentName, isEdited, openDocument, useDocument, type DocumentState } from '../document/document-store.ts';
import { service } from '../platform/index.ts';
import { setBanner } from '../shell/Banners.tsx';
import { attempt, notify } from '../ui/notices.ts';
import { confirmClosing } from './save.ts';

interface Recovery extends Pick<DocumentState, 'path' | 'folder' | 'fingerprint'> {
  readonly name: string;
  readonly text: string;
}

const DELAY = 300;
const lockName = (id: string): string => `document ${id}`;

/** Keeps a copy of unsaved work with the file service, where it outlives the page. */
export function keepRecoveryCopies(): void {
  let timer: number | undefined;
  let storing = Promise.resolve();
  let release = (): void => undefined;
  const store = (state: DocumentState, discard = false): void => {
    const { id, project, path, folder, fingerprint } = state;
    const recovery = (): Recovery => ({
      name: documentName(state),
      text: formatProject(project),
      path,
      folder,
      fingerprint,
    });
    storing = storing
      .then(() =>
        isEdited(state) && !discard
          ? service.setStored('recovery', id, recovery())
          : service.removeStored('recovery', id),
      )
      .catch((error) => notify(`No recovery copy could be kept, so save soon. ${messageOf(error)}`, 'warning'));
  };
  useDocument.subscribe((state, before) => {
    if (state.id !== before.id) {
      if (before.open) store(before, true);
      release();
      // The lock ends with the tab, which tells another tab whether this copy was abandoned.
      void navigator.locks.request(lockName(state.id), () => new Promise<void>((resolve) => (release = resolve)));
    }
    if (!state.open || (state.project === before.project && state.saved === before.saved)) return;
    timer ??= window.setTimeout(() => {
      timer = undefined;
      if (useDocument.getState().open) store(useDocument.getState());
    }, DELAY);
  });
}

/** Offers the latest abandoned copy, and after each answer the next. */
export async function offerRecovery(): Promise<void> {
  const [copies, { held = [] }] = await Promise.all([service.listStored('recovery'), navigator.locks.query()]);
  const copy = copies.find(
    ({ key, inUseElsewhere }) =>
      !inUseElsewhere && key !== useDocument.getState().id && !held.some(({ name }) => name === lockName(key)),
  );
  if (!copy) return;
  const { name, text, ...place } = copy.value as Recovery;
  const restore = async (): Promise<void> => {
    if (!(await confirmClosing())) return;
    if (place.path) await service.open(place.path).catch(() => undefined);
    openDocument(parseProject(text), { ...place, id: copy.key, saved: null });
  };
  const thenNext = (answer: () => Promise<void>) => () => answer().finally(() => attempt(offerRecovery));
  setBanner('recovery', {
    text: `Unsaved work on "${name}" was kept, from ${new Date(copy.saved).toLocaleString()}.`,
    actions: {
      Restore: thenNext(restore),
      Discard: thenNext(() => service.removeStored('recovery', copy.key)),
      Later: () => undefined,
    },
  });
}
