import { Command } from 'cmdk';
import { LocateFixed } from 'lucide-react';
import type { ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { placeBlock } from '../canvas/placing.ts';
import { currentGraph, useDocument } from '../document/document-store.ts';
import { useUserLibrary } from '../files/user-library.ts';
import { jumpTo } from '../results/ProblemList.tsx';
import { showDialog } from '../ui/dialogs.tsx';
import { attempt } from '../ui/notices.ts';
import { pasteText } from './clipboard.ts';
import { isEnabled } from './command.ts';
import { CommandLabel, runAfterClosing } from './CommandControls.tsx';
import { BlockItem, Finder, SavedItem } from './Finder.tsx';
import { findBlocks, matchScore } from './matching.ts';
import { allCommands } from './registry.ts';

const MAX_BLOCKS = 8;

function results(query: string, choose: (action: () => void) => void): ReactNode {
  const commands = allCommands()
    .map(([id, command]) => ({
      id,
      score: id !== 'commands' && isEnabled(command) ? matchScore(query, command.label, id) : 0,
    }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score);
  const searching = query.trim() !== '' && useDocument.getState().open;
  const placed = Object.entries(searching ? currentGraph().blocks : {}).filter(
    ([id, entry]) => matchScore(query, blockTitle(entry, library), id) > 0,
  );
  const groups = {
    Commands: commands.map(({ id }) => (
      <Command.Item key={id} className="menu-item" value={id} onSelect={() => choose(() => runAfterClosing(id))}>
        <CommandLabel id={id} />
      </Command.Item>
    )),
    'Go to': placed.slice(0, MAX_BLOCKS).map(([id, entry]) => (
      <Command.Item key={id} className="menu-item" value={`go ${id}`} onSelect={() => choose(() => jumpTo(id))}>
        <LocateFixed /> {blockTitle(entry, library)} <span className="muted">{id}</span>
      </Command.Item>
    )),
    'Your library': (searching ? useUserLibrary.getState().blocks : [])
      .filter(({ name }) => matchScore(query, name) > 0)
      .map(({ name, text }) => (
        <SavedItem key={name} name={name} onSelect={() => choose(() => attempt(() => pasteText(text)))} />
      )),
    Add: (searching ? findBlocks(query) : [])
      .slice(0, MAX_BLOCKS)
      .map((block) => (
        <BlockItem key={block.type} block={block} onSelect={() => choose(() => placeBlock({ type: block.type }))} />
      )),
  };
  return Object.entries(groups).map(
    ([heading, items]) =>
      items.length > 0 && (
        <Command.Group key={heading} heading={heading}>
          {items}
        </Command.Group>
      ),
  );
}

export async function showCommandPalette(): Promise<void> {
  const action = await showDialog<() => void>((answer) => (
    <Finder
      label="Type a command or the name of a block"
      onClose={answer}
      results={(query) => results(query, answer)}
    />
  ));
  action?.();
}
