import { Blocks } from 'lucide-react';
import { ContextMenu } from 'radix-ui';
import { useMemo, useState, type CSSProperties, type DragEvent, type MouseEvent, type ReactNode } from 'react';
import { createPortal } from 'react-dom';
import { useShallow } from 'zustand/shallow';
import { library } from '../../blocks/library.ts';
import { upstreamOf } from '../../engine/index.ts';
import { portNamesOf, withinRoom, type Side } from '../../figures/diagram-geometry.ts';
import { foldedChecks } from '../../figures/folding.ts';
import { searchBlocks } from '../commands/BlockSearch.tsx';
import { pasteText } from '../commands/clipboard.ts';
import { CommandButton, CommandItems } from '../commands/CommandControls.tsx';
import { openBlock } from '../commands/subsystem-commands.ts';
import { soleBlock, useSelection } from '../document/selection.ts';
import { useRun } from '../evaluation/run-store.ts';
import { togglePane, usePaneShown } from '../shell/side-panes.ts';
import { attempt } from '../ui/notices.ts';
import { isInField } from '../ui/track-pointer.ts';
import { BlockNode } from './BlockNode.tsx';
import { Breadcrumbs } from './Breadcrumbs.tsx';
import { useCanvas } from './canvas-store.ts';
import { itemAt } from './gestures.ts';
import { Minimap } from './Minimap.tsx';
import { NoteLayer } from './NoteLayer.tsx';
import { cornerUnder, placeBlock, wireOf, wireUnder } from './placing.ts';
import { portsOf } from './ports.ts';
import { useRete, type Scene } from './use-rete.ts';
import { toDiagram } from './viewport.ts';
import { WireLayer } from './WireLayer.tsx';

/** What is being dragged from the palette: a block type, or a saved block. A drag's own data cannot be read until the drop. */
export const paletteDrag: { type?: string; text?: string } = {};

/** Between the first two zooms, titles grow to stay 11 px high on screen. Below the third, only they can be read. */
const [SMALL_ZOOM, LARGEST_TEXT_ZOOM, FAR_ZOOM] = [0.88, 0.5, 0.42];

function onDragOver(event: DragEvent): void {
  const { type, text } = paletteDrag;
  if (type ?? text) event.preventDefault();
  if (type)
    useCanvas.setState({
      splice: wireUnder({ x: event.clientX, y: event.clientY - 8, width: 0, height: 16 }, { type }),
    });
}

function onDrop(event: DragEvent): void {
  const { type, text } = paletteDrag;
  const at = cornerUnder(toDiagram(event));
  onDragOver(event);
  if (type) placeBlock({ type }, { at, wire: useCanvas.getState().splice ?? undefined });
  if (text) attempt(() => pasteText(text, at));
  useCanvas.setState({ splice: null });
}

function onDoubleClick(event: MouseEvent): void {
  const target = event.target as Element;
  if (isInField(target)) return;
  const item = itemAt(target);
  if (!item) void searchBlocks({ at: cornerUnder(toDiagram(event)), wire: wireOf(target) });
  else if (item.group === 'notes') useCanvas.setState({ typing: { note: item.id } });
  else if (target.closest('.block-title')) useCanvas.setState({ typing: { block: item.id } });
  else attempt(() => openBlock(item.id));
}

export function Canvas(): ReactNode {
  const [container, setContainer] = useState<HTMLElement | null>(null);
  const scene = useRete(container);
  // In steps, so that zooming does not set all the text anew at every frame.
  const zoom = useCanvas(({ transform }) => Math.min(SMALL_ZOOM, Math.floor(50 * transform.k) / 50));
  const showsLibrary = usePaneShown('showsPalette');
  const style = { '--zoom': Math.max(LARGEST_TEXT_ZOOM, zoom) } as CSSProperties;
  return (
    <section className="canvas-pane" style={style} data-small={zoom < SMALL_ZOOM} data-far={zoom < FAR_ZOOM}>
      <Backdrop />
      <ContextMenu.Root>
        <ContextMenu.Trigger asChild>
          <div
            className="canvas-frame"
            onDragOver={onDragOver}
            onDragLeave={() => useCanvas.setState({ splice: null })}
            onDrop={onDrop}
            onDoubleClick={onDoubleClick}
          >
            <div
              className="canvas"
              ref={setContainer}
              tabIndex={0}
              role="application"
              aria-label="Diagram"
              data-testid="canvas"
            />
            {scene && <Content scene={scene} />}
          </div>
        </ContextMenu.Trigger>
        <ContextMenu.Portal>
          <ContextMenu.Content
            className="menu"
            collisionPadding={8}
            onCloseAutoFocus={(event) => event.preventDefault()}
          >
            <CanvasMenu />
          </ContextMenu.Content>
        </ContextMenu.Portal>
      </ContextMenu.Root>
      <Breadcrumbs />
      {!showsLibrary && (
        <button className="button small canvas-library" onClick={() => togglePane('showsPalette')}>
          <Blocks /> Library
        </button>
      )}
      <div className="canvas-tools">
        {['zoom-out', 'zoom-in', 'zoom-fit', 'arrange'].map((id) => (
          <CommandButton key={id} id={id} />
        ))}
      </div>
    </section>
  );
}

function CanvasMenu(): ReactNode {
  const { blocks, notes, wire } = useSelection();
  const groups = wire
    ? [['add-block', 'delete']]
    : blocks.length + notes.length > 0
      ? [
          ['open-block', 'rename', 'bypass'],
          ['cut', 'copy', 'duplicate', 'delete'],
          ['add-frame', 'collapse', 'expand', 'study', 'save-to-library'],
        ]
      : [
          ['add-block', 'add-note', 'add-frame', 'paste'],
          ['select-all', 'arrange', 'zoom-fit'],
        ];
  return <CommandItems parts={ContextMenu} groups={groups} hideDisabled />;
}

function Backdrop(): ReactNode {
  const { x, y, k } = useCanvas(({ transform }) => transform);
  const pitch = 24 * k * 2 ** Math.max(0, Math.ceil(Math.log2(0.6 / k)));
  return (
    <div
      className="canvas-dots"
      style={{ backgroundSize: `${pitch}px ${pitch}px`, backgroundPosition: `${x}px ${y}px` }}
    />
  );
}

function Content({ scene: { graph, layer, nodes, wires } }: { readonly scene: Scene }): ReactNode {
  // Scripts and subsystems learn their ports from the checker; this text changes whenever they do.
  const described = useRun(({ blocks }) =>
    [...blocks.values()]
      .map(({ check }) => Object.keys({ ...check?.inputs }).join() + Object.keys({ ...check?.outputs }).join())
      .join(),
  );
  const selected = useSelection(soleBlock);
  const draft = useCanvas(useShallow(({ draft }) => draft && { start: draft.start, fitting: draft.fitting }));
  const ports = useMemo(() => {
    // A selected block shows all its ports, and a wire being drawn those that it may join.
    const unfolds = (id: string, side: Side, port: string): boolean =>
      id === selected || (draft !== null && side !== draft.start.side && draft.fitting.has(`${id}.${port}`));
    const declared = described === '' ? undefined : portsOf;
    const folded = portNamesOf(graph, library, declared);
    return selected === undefined && !draft
      ? folded
      : withinRoom(graph, folded, portNamesOf(graph, library, declared, unfolds));
  }, [graph, described, selected, draft]);
  const checks = useMemo(() => {
    const feeding = new Set(Object.values(graph.blocks).flatMap(upstreamOf));
    // A distance that only serves an expectation needs no badge of its own.
    return [...foldedChecks(graph)].filter(([id]) => !feeding.has(id) || graph.blocks[id].type === 'check.expect');
  }, [graph]);
  const checksOf = (id: string): string => checks.flatMap(([check, host]) => (host === id ? check : [])).join(' ');
  return (
    <>
      {createPortal(
        <>
          <NoteLayer />
          <WireLayer graph={graph} ports={ports} wires={wires} />
          <Marquee />
        </>,
        layer,
      )}
      {[...nodes]
        .filter(([id]) => ports.has(id))
        .map(([id, element]) =>
          createPortal(
            <BlockNode id={id} sockets={JSON.stringify(ports.get(id))} checks={checksOf(id)} />,
            element,
            id,
          ),
        )}
      <Minimap graph={graph} ports={ports} />
      {nodes.size === 0 && !graph.notes && (
        <p className="canvas-hint">
          Drop a data file here, drag a block from the library,
          <br />
          or double-click to search for one.
        </p>
      )}
    </>
  );
}

function Marquee(): ReactNode {
  const box = useCanvas(({ marquee }) => marquee);
  const style: CSSProperties | null = box && { left: box.x, top: box.y, width: box.width, height: box.height };
  return style && <div className="marquee" style={style} />;
}
