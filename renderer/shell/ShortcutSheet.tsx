import { allCommands } from '../commands/registry.ts';
import { shortcutText } from '../commands/shortcuts.ts';
import { Modal, showDialog } from '../ui/dialogs.tsx';

const GESTURES = [
  ['Select a box of blocks', 'Drag'],
  ['Pan', 'Space+drag, middle drag'],
  ['Zoom the canvas', 'Wheel'],
  ['Search the library', 'Double-click'],
  ['Go to the next block', 'Arrows'],
  ['Extend the selection', 'Shift+arrows, Shift+click'],
  ['Move the selection', 'Mod+arrows'],
  ['Back to the canvas', 'Escape'],
  ['Zoom a plot', 'Drag, + and -'],
  ['Reset its zoom', 'Double-click, 0'],
  ['Hide a curve', 'Click its legend'],
];

export function showShortcuts(): Promise<unknown> {
  const rows = [...GESTURES, ...allCommands().flatMap(([, { label, keys }]) => (keys ? [[label, keys[0]]] : []))];
  return showDialog((close) => (
    <Modal title="Keyboard and mouse" className="wide" onClose={close}>
      <dl className="shortcuts">
        {rows.map(([label, keys]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>
              <kbd>{shortcutText(keys)}</kbd>
            </dd>
          </div>
        ))}
      </dl>
    </Modal>
  ));
}
