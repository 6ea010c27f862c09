import type { ReactNode } from 'react';
import { Group, Panel, Separator } from 'react-resizable-panels';
import { Canvas } from '../canvas/Canvas.tsx';
import { Inspector } from '../inspector/Inspector.tsx';
import { Results } from '../results/Results.tsx';
import { useScriptEditor } from '../script-editor/editor-store.ts';
import { ScriptPane } from '../script-editor/ScriptPane.tsx';
import { Palette } from './Palette.tsx';
import { RESULTS_SHARE, resultsPane } from './panes.ts';
import { usePaneShown } from './side-panes.ts';

/** In a narrower window the library gives way to the script editor. */
const ROOM_FOR_ALL_PANES = 1700;

export function Workbench(): ReactNode {
  const script = useScriptEditor(({ target }) => target);
  const crowded = script !== undefined && window.innerWidth < ROOM_FOR_ALL_PANES;
  const showsPalette = usePaneShown('showsPalette') && !crowded;
  const showsInspector = usePaneShown('showsInspector');
  return (
    <Group className="workbench">
      <Panel id="main" minSize={script ? 260 : 420}>
        <Group orientation="vertical">
          <Panel id="diagram" minSize={48}>
            <Group>
              {showsPalette && (
                <Panel
                  id="palette"
                  className="pane"
                  defaultSize={196}
                  minSize={150}
                  maxSize={360}
                  groupResizeBehavior="preserve-pixel-size"
                >
                  <Palette />
                </Panel>
              )}
              {showsPalette && <Separator className="separator" />}
              <Panel id="canvas-pane" className="pane" minSize={200}>
                <Canvas />
              </Panel>
            </Group>
          </Panel>
          <Separator className="separator" />
          <Panel id="results" className="pane" panelRef={resultsPane} defaultSize={`${RESULTS_SHARE}%`} minSize={34}>
            <Results />
          </Panel>
        </Group>
      </Panel>
      {script && <Separator className="separator" />}
      {script && (
        <Panel id="script" className="pane" defaultSize={580} minSize={320} groupResizeBehavior="preserve-pixel-size">
          <ScriptPane key={script.block} target={script} />
        </Panel>
      )}
      {showsInspector && <Separator className="separator" />}
      {showsInspector && (
        <Panel
          id="inspector"
          className="pane"
          defaultSize={292}
          minSize={240}
          maxSize="60%"
          groupResizeBehavior="preserve-pixel-size"
        >
          <Inspector />
        </Panel>
      )}
    </Group>
  );
}
