import { Bookmark, ChevronRight, Search, X } from 'lucide-react';
import { Collapsible, Tooltip } from 'radix-ui';
import { useState, type ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import type { Block, Family } from '../../engine/index.ts';
import { paletteDrag } from '../canvas/Canvas.tsx';
import { placeBlock } from '../canvas/placing.ts';
import { pasteText } from '../commands/clipboard.ts';
import { findBlocks, matchScore } from '../commands/matching.ts';
import { removeFromLibrary, useUserLibrary, type SavedBlock } from '../files/user-library.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { FamilyIcon, familyOf } from '../ui/icons.tsx';
import { attempt } from '../ui/notices.ts';

/** The families of the everyday job start open. */
const OPEN_FAMILIES = ['Data', 'Identify'];

export function Palette(): ReactNode {
  const [query, setQuery] = useState('');
  const saved = useUserLibrary(({ blocks }) => blocks).filter(({ name }) => matchScore(query, name) > 0);
  const found = query.trim() ? findBlocks(query) : undefined;
  return (
    <nav className="pane palette" aria-label="Library">
      <label className="pane-header palette-search">
        <Search />
        <input
          type="search"
          placeholder="Search blocks"
          aria-label="Search blocks"
          value={query}
          onChange={({ target }) => setQuery(target.value)}
          onKeyDown={({ key }) => key === 'Enter' && found?.[0] && placeBlock({ type: found[0].type })}
        />
      </label>
      <div className="palette-list">
        {saved.length > 0 && (
          <Section title="My library" icon={<Bookmark className="family-icon" />} open>
            {saved.map((block) => (
              <SavedEntry key={block.name} block={block} />
            ))}
          </Section>
        )}
        {found
          ? found.map((block) => <Entry key={block.type} block={block} withIcon />)
          : library.families
              .filter(({ blocks }) => blocks.length > 0)
              .map((family) => <FamilySection key={family.title} family={family} />)}
        {found?.length === 0 && saved.length === 0 && <p className="empty">No block matches.</p>}
      </div>
    </nav>
  );
}

function Section({
  title,
  icon,
  open,
  children,
}: {
  readonly title: string;
  readonly icon: ReactNode;
  readonly open: boolean;
  readonly children: ReactNode;
}): ReactNode {
  return (
    <Collapsible.Root defaultOpen={open}>
      <Collapsible.Trigger className="palette-family">
        {icon}
        <span>{title}</span>
        <ChevronRight className="chevron" />
      </Collapsible.Trigger>
      <Collapsible.Content className="palette-members">{children}</Collapsible.Content>
    </Collapsible.Root>
  );
}

function FamilySection({ family }: { readonly family: Family }): ReactNode {
  const { title } = family;
  const blocks = family.blocks.filter(({ replacedBy }) => replacedBy === undefined);
  const [showsAll, setShowsAll] = useState(false);
  const [common, others] = [blocks.filter((block) => block.common), blocks.filter((block) => !block.common)];
  const folds = !showsAll && common.length > 0 && others.length > 1;
  return (
    <Section title={title} icon={<FamilyIcon family={title} />} open={OPEN_FAMILIES.includes(title)}>
      {[...common, ...(folds ? [] : others)].map((block) => (
        <Entry key={block.type} block={block} />
      ))}
      {folds && (
        <button className="palette-entry muted" onClick={() => setShowsAll(true)}>
          {others.length} more…
        </button>
      )}
    </Section>
  );
}

function dragging(drag: typeof paletteDrag): { draggable: true; onDragStart: () => void; onDragEnd: () => void } {
  return {
    draggable: true,
    onDragStart: () => Object.assign(paletteDrag, drag),
    onDragEnd: () => Object.assign(paletteDrag, { type: undefined, text: undefined }),
  };
}

function Entry({
  block: { type, title, summary },
  withIcon,
}: {
  readonly block: Block;
  readonly withIcon?: boolean;
}): ReactNode {
  return (
    <Tooltip.Root disableHoverableContent>
      <Tooltip.Trigger
        className="palette-entry"
        data-type={type}
        onClick={() => placeBlock({ type })}
        {...dragging({ type })}
      >
        {withIcon && <FamilyIcon family={familyOf(type)} />}
        <span>{title}</span>
      </Tooltip.Trigger>
      <Tooltip.Portal>
        <Tooltip.Content className="tooltip" side="right" sideOffset={10}>
          {summary}
        </Tooltip.Content>
      </Tooltip.Portal>
    </Tooltip.Root>
  );
}

function SavedEntry({ block: { name, text } }: { readonly block: SavedBlock }): ReactNode {
  return (
    <div className="palette-saved">
      <button className="palette-entry" onClick={() => attempt(() => pasteText(text))} {...dragging({ text })}>
        <span>{name}</span>
      </button>
      <IconButton
        icon={X}
        label={`Remove ${name} from my library`}
        onClick={() => attempt(() => removeFromLibrary(name))}
      />
    </div>
  );
}
