import { ChevronRight } from 'lucide-react';
import { Fragment, type ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { leaveTo } from '../commands/subsystem-commands.ts';
import { graphOf, useDocument } from '../document/document-store.ts';

export function Breadcrumbs(): ReactNode {
  const trail = useDocument((document) => document.trail);
  const project = useDocument((document) => (trail.length > 0 ? document.project : undefined));
  if (!project) return null;
  const titles = trail.map(({ block }, depth) =>
    blockTitle(graphOf({ project, trail: trail.slice(0, depth) }).blocks[block], library),
  );
  return (
    <nav className="breadcrumbs" aria-label="Breadcrumbs">
      {[project.title ?? 'Project', ...titles].map((title, depth) => (
        <Fragment key={depth}>
          {depth > 0 && <ChevronRight />}
          <button disabled={depth === trail.length} onClick={() => leaveTo(depth)}>
            {title}
          </button>
        </Fragment>
      ))}
    </nav>
  );
}
