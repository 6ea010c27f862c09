import { lazy, Suspense } from 'react';
import { Modal, showDialog } from '../ui/dialogs.tsx';

// The pages and their typesetter load only when they are asked for.
const Manual = lazy(() => import('./Manual.tsx'));

/** Opens the manual at a page, given by its path from the project's root. */
export const showManual = (page: string): Promise<unknown> =>
  showDialog((close) => (
    <Modal title="Manual" className="wide manual" onClose={close}>
      <Suspense>
        <Manual first={page} />
      </Suspense>
    </Modal>
  ));
