import { attempt } from '../ui/notices.ts';
import { isEnabled, type Command, type Commands } from './command.ts';

let commands: Commands = {};

/** Commands are registered at start-up, so that any part of the window can name one without importing them all. */
export function registerCommands(...groups: Commands[]): void {
  commands = Object.assign({}, ...groups) as Commands;
}

export const allCommands = (): [string, Command][] => Object.entries(commands);
export const commandNamed = (id: string): Command => commands[id];

export function runCommand(id: string): void {
  if (isEnabled(commands[id])) attempt(commands[id].run);
}

/** The menus, each as groups of command ids. */
export const MENUS: Readonly<Record<string, readonly (readonly string[])[]>> = {
  File: [
    ['new', 'open', 'import'],
    ['save', 'save-as', 'save-with-data'],
    ['replace-data', 'insert-project', 'report'],
    ['close'],
  ],
  Edit: [['undo', 'redo'], ['cut', 'copy', 'paste', 'duplicate', 'delete'], ['select-all']],
  Diagram: [
    ['add-block', 'add-note', 'add-frame', 'arrange'],
    ['open-block', 'wires', 'rename', 'bypass'],
    ['collapse', 'expand', 'study', 'leave', 'save-to-library'],
  ],
  View: [
    ['commands'],
    ['zoom-in', 'zoom-out', 'zoom-fit'],
    ['toggle-palette', 'toggle-inspector', 'enlarge-results', 'problems'],
    ['angular', 'theme', 'system-theme'],
  ],
  Run: [['run', 'rerun', 'kept-results', 'pause', 'stop']],
  Help: [
    ['tutorial', 'manual'],
    ['guide-model', 'guide-loop', 'guide-modes', 'guide-faults'],
    ['block-help', 'shortcuts'],
  ],
};
