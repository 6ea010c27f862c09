import type { ReactNode } from 'react';
import { Group, Panel, Separator } from 'react-resizable-panels';
import { Canvas } from '../canvas/Canvas.tsx';
import { Inspector } from '../inspector/Inspector.tsx';
import { Results } from '../results/Results.tsx';
import { Palette } from './Palette.tsx';
import { RESULTS_SHARE, resultsPane } from './panes.ts';
import { usePreferences } from './preferences.ts';

export function Workbench(): ReactNode {
  const showsPalette = usePreferences((preferences) => preferences.showsPalette);
  const showsInspector = usePreferences((preferences) => preferences.showsInspector);
  return (
    <Group className="workbench">
      <Panel id="main" minSize={420}>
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
              <Panel id="canvas" className="pane" minSize={200}>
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
