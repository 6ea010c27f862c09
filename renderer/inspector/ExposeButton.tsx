import { ArrowUpFromLine } from 'lucide-react';
import type { ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { exposedNameOf } from '../../blocks/subsystem/index.ts';
import { exposeParameter, withdrawParameter } from '../../document/index.ts';
import { commit, graphOf, useDocument } from '../document/document-store.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { attempt } from '../ui/notices.ts';

/** Offers a parameter on the block that holds this diagram. Shown wherever the diagram can be used as a block. */
export function ExposeButton({ address }: { readonly address: string }): ReactNode {
  const name = useDocument((document) => exposedNameOf(graphOf(document), address));
  const reusable = useDocument(
    ({ trail, project }) =>
      trail.length > 0 || Object.values(project.blocks).some(({ type }) => type === 'subsystem.output'),
  );
  const toggle = (): void => {
    const { project, trail } = useDocument.getState();
    const within = trail.at(-1)?.subsystem;
    commit(
      name === undefined
        ? exposeParameter(project, address, { within })
        : withdrawParameter(project, library, name, within),
    );
  };
  const label = name === undefined ? 'Expose on the subsystem block' : `Exposed as "${name}"; click to withdraw`;
  return (
    reusable && (
      <IconButton
        className="icon-button expose"
        icon={ArrowUpFromLine}
        label={label}
        aria-pressed={name !== undefined}
        onClick={() => attempt(toggle)}
      />
    )
  );
}
