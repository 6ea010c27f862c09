import { useEffect, useState, type ReactNode } from 'react';
import { cornerUnder } from '../canvas/placing.ts';
import { toDiagram } from '../canvas/viewport.ts';
import { openDropped } from '../files/open.tsx';
import { isDialogOpen } from '../ui/dialogs.tsx';
import { attempt } from '../ui/notices.ts';

/** Takes files dropped anywhere on the window. */
export function FileDrop(): ReactNode {
  const [over, setOver] = useState(false);
  useEffect(() => {
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      // Left alone, the browser would leave the page to show the file.
      event.preventDefault();
      setOver(
        !isDialogOpen() && (event.type === 'dragover' || (event.type === 'dragleave' && event.relatedTarget !== null)),
      );
      if (event.type !== 'drop' || isDialogOpen()) return;
      const files = [...event.dataTransfer.files];
      const onCanvas = event.target instanceof Element && event.target.closest('.canvas');
      attempt(() => openDropped(files, onCanvas ? cornerUnder(toDiagram(event)) : undefined));
    };
    const listening = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      window.addEventListener(type, onDrag, { signal: listening.signal });
    return () => listening.abort();
  }, []);
  return over && <div className="drop-veil">Drop a data file or a project</div>;
}
