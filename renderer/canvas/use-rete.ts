import { useEffect, useState } from 'react';
import { NodeEditor } from 'rete';
import { AreaPlugin } from 'rete-area-plugin';
import type { Graph } from '../../engine/index.ts';
import type { Wire } from '../../figures/diagram-geometry.ts';
import { currentGraph, graphOf, useDocument } from '../document/document-store.ts';
import { isInField } from '../ui/track-pointer.ts';
import { useCanvas } from './canvas-store.ts';
import { beginGesture } from './gestures.ts';
import { Mirror, type Schemes } from './mirror.ts';
import { attachViewport, holdViewport, refitIfUntouched, ZOOM, zoomToFit } from './viewport.ts';

/** What rete holds now, for React to draw into. */
export interface Scene {
  readonly graph: Graph;
  /** The element that pans and zooms. */
  readonly layer: HTMLElement;
  readonly nodes: ReadonlyMap<string, HTMLElement>;
  readonly wires: readonly Wire[];
}

/** Mounts rete in `container`. It pans, zooms and places nodes; every edit goes through the document. */
export function useRete(container: HTMLElement | null): Scene | undefined {
  const [scene, setScene] = useState<Scene>();
  useEffect(() => {
    if (!container) return;
    const editor = new NodeEditor<Schemes>();
    const area = new AreaPlugin<Schemes>(container);
    editor.use(area);
    attachViewport(area);
    watchTransform(area);
    const layer = document.createElement('div');
    area.area.content.add(layer);

    const mirror = new Mirror(editor, area, (graph) => {
      const nodes = new Map([...area.nodeViews].map(([id, { element }]) => [id, element]));
      setScene({ graph, layer, nodes, wires: editor.getConnections() });
    });
    void mirror.show(currentGraph());
    zoomToFit();
    const unsubscribe = useDocument.subscribe((state, before) => {
      if (graphOf(state) !== graphOf(before)) void mirror.show(graphOf(state));
      if (state.id !== before.id || state.trail !== before.trail) zoomToFit();
    });
    const refitWhenCalm = afterPresses(container, refitIfUntouched);
    const resizing = new ResizeObserver(
      ([
        {
          contentRect: { width, height },
        },
      ]) => {
        useCanvas.setState({ size: { width, height } });
        refitWhenCalm();
      },
    );
    resizing.observe(container);
    const listening = listen(container);
    return () => {
      listening.abort();
      resizing.disconnect();
      unsubscribe();
      attachViewport(undefined);
      area.destroy();
    };
  }, [container]);
  return scene;
}

/** Longer than the pause within a double click. */
const CALM_MILLISECONDS = 400;

/** A press that selects a block opens the inspector. The diagram must not move away under that press, or a second one. */
function afterPresses(container: HTMLElement, act: () => void): () => void {
  let calmFrom = 0;
  let timer: number | undefined;
  const onPress = (): void => {
    calmFrom = Infinity;
    const onRelease = (): void => void (calmFrom = performance.now() + CALM_MILLISECONDS);
    for (const type of ['pointerup', 'pointercancel'])
      window.addEventListener(type, onRelease, { once: true, capture: true });
  };
  container.addEventListener('pointerdown', onPress, { capture: true });
  return function whenCalm() {
    clearTimeout(timer);
    if (performance.now() >= calmFrom) act();
    else timer = window.setTimeout(whenCalm, CALM_MILLISECONDS / 4);
  };
}

function watchTransform(area: AreaPlugin<Schemes>): void {
  area.addPipe((signal) => {
    if (signal.type === 'zoom') {
      const { source, zoom } = signal.data;
      if (source === 'dblclick' || zoom < ZOOM.min || zoom > ZOOM.max) return undefined;
      if (source) holdViewport();
    }
    if (signal.type === 'zoomed' || signal.type === 'translated')
      useCanvas.setState({ transform: { ...area.area.transform } });
    return signal;
  });
}

/** Takes presses before rete does, so that its own dragging never starts. */
function listen(container: HTMLElement): AbortController {
  const listening = new AbortController();
  const options = { signal: listening.signal, capture: true };
  let spaceHeld = false;
  const onKey = (event: KeyboardEvent): void => {
    if (event.code === 'Space') spaceHeld = event.type === 'keydown' && !isInField(event.target);
  };
  window.addEventListener('keydown', onKey, options);
  window.addEventListener('keyup', onKey, options);
  window.addEventListener('blur', ({ target }) => (spaceHeld &&= target !== window), options);
  container.addEventListener(
    'pointerdown',
    (event) => {
      event.stopPropagation();
      if (!(event.target as Element).closest('.check-badge')) beginGesture(event, spaceHeld);
    },
    options,
  );
  container.addEventListener('wheel', (event) => isInField(event.target) && event.stopPropagation(), options);
  return listening;
}
