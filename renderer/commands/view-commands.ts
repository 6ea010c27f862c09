import {
  Maximize2,
  PanelLeft,
  PanelRight,
  Pause,
  Play,
  RefreshCw,
  Scan,
  Search,
  Square,
  SunMoon,
  ZoomIn,
  ZoomOut,
} from 'lucide-react';
import { zoomBy, zoomToFit } from '../canvas/viewport.ts';
import { useRun } from '../evaluation/run-store.ts';
import { manageKeptResults } from '../evaluation/kept-results.ts';
import { requestRun, setPaused, stop } from '../evaluation/runner.ts';
import { focusInspector } from '../inspector/focus.ts';
import { useResults } from '../results/results-store.ts';
import { isDark, usePreferences } from '../shell/preferences.ts';
import { toggleEnlargedResults } from '../shell/panes.ts';
import { showShortcuts } from '../shell/ShortcutSheet.tsx';
import { always, hasBlocks, type Commands } from './command.ts';
import { showManual } from '../help/show-manual.tsx';
import { togglePane } from '../shell/side-panes.ts';
import { showCommandPalette } from './CommandPalette.tsx';

const ZOOM_STEP = 1.25;

export const viewCommands: Commands = {
  commands: {
    label: 'Command palette…',
    keys: ['Mod+K', 'Mod+Shift+P'],
    icon: Search,
    run: showCommandPalette,
    enabled: always,
    global: true,
  },
  'zoom-in': { label: 'Zoom in', keys: ['=', 'Mod+='], icon: ZoomIn, run: () => zoomBy(ZOOM_STEP) },
  'zoom-out': { label: 'Zoom out', keys: ['-', 'Mod+-'], icon: ZoomOut, run: () => zoomBy(1 / ZOOM_STEP) },
  'zoom-fit': { label: 'Zoom to fit', keys: ['F', 'Mod+0'], icon: Scan, run: zoomToFit },
  'toggle-palette': {
    label: 'Show or hide the library',
    keys: ['Mod+1'],
    icon: PanelLeft,
    run: () => togglePane('showsPalette'),
    global: true,
  },
  'toggle-inspector': {
    label: 'Show or hide the inspector',
    keys: ['Mod+2'],
    icon: PanelRight,
    run: () => togglePane('showsInspector'),
    global: true,
  },
  'enlarge-results': {
    label: 'Enlarge or restore the results',
    keys: ['Mod+3'],
    icon: Maximize2,
    run: toggleEnlargedResults,
    global: true,
  },
  problems: {
    label: 'Show or hide the problems',
    keys: ['Mod+Shift+M'],
    run: () => useResults.setState(({ showsProblems }) => ({ showsProblems: !showsProblems })),
    global: true,
  },
  wires: { label: 'Edit the wires', keys: ['W'], run: () => focusInspector('Wires'), enabled: hasBlocks },
  angular: {
    label: 'Switch between Hz and rad/s',
    run: () => usePreferences.setState(({ angular }) => ({ angular: !angular })),
  },
  theme: {
    label: 'Switch between light and dark',
    icon: SunMoon,
    run: () => usePreferences.setState({ theme: isDark() ? 'light' : 'dark' }),
    enabled: always,
  },
  'system-theme': {
    label: "Use the system's theme",
    run: () => usePreferences.setState({ theme: 'system' }),
    enabled: always,
  },
  run: { label: 'Run now', keys: ['F5'], icon: Play, run: () => requestRun({ force: true }), global: true },
  rerun: {
    label: 'Run everything afresh',
    keys: ['Shift+F5'],
    icon: RefreshCw,
    run: () => requestRun({ force: true, clearCache: true }),
    global: true,
  },
  'kept-results': { label: 'Kept results…', run: manageKeptResults, enabled: always },
  pause: {
    label: 'Pause or resume live evaluation',
    keys: ['P'],
    icon: Pause,
    run: () => setPaused(!useRun.getState().paused),
  },
  stop: {
    label: 'Stop',
    keys: ['Mod+.'],
    icon: Square,
    run: stop,
    enabled: () => useRun.getState().busy,
    global: true,
  },
  'block-help': {
    label: 'Help on this block',
    keys: ['F1'],
    run: () => focusInspector('Help'),
    enabled: hasBlocks,
    global: true,
  },
  tutorial: { label: 'Tutorial', run: () => showManual('docs/tutorial.md'), enabled: always },
  'guide-model': {
    label: 'Guide to finding a model',
    run: () => showManual('docs/trusting-a-model.md'),
    enabled: always,
  },
  'guide-loop': { label: 'Guide to tuning a loop', run: () => showManual('docs/tuning.md'), enabled: always },
  'guide-modes': { label: 'Guide to finding modes', run: () => showManual('docs/modes.md'), enabled: always },
  'guide-faults': {
    label: 'Guide to watching for faults',
    run: () => showManual('docs/monitoring.md'),
    enabled: always,
  },
  manual: { label: 'Manual', run: () => showManual('README.md'), enabled: always },
  shortcuts: { label: 'Keyboard and mouse', keys: ['?'], run: showShortcuts, enabled: always },
};
