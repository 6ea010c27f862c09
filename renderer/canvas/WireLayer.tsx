import { memo, useMemo, useState, type ReactNode } from 'react';
import { splitAddress, type Graph, type Point } from '../../engine/index.ts';
import { placeOf, socketPoint, type PortNames, type Wire } from '../../figures/diagram-geometry.ts';
import { curvedWire, routeWires } from '../../figures/wire-routes.ts';
import { sameWire, useSelection } from '../document/selection.ts';
import { issuesOf, stateOf, useRun } from '../evaluation/run-store.ts';
import { useCanvas } from './canvas-store.ts';
import { wireOf } from './placing.ts';
import { describeOutput, factsAt, kindColor, portColor, specAt } from './ports.ts';
import { visibleBox } from './viewport.ts';

interface Props {
  readonly graph: Graph;
  readonly ports: ReadonlyMap<string, PortNames>;
  readonly wires: readonly Wire[];
}

export function WireLayer({ graph, ports, wires }: Props): ReactNode {
  const routes = useMemo(() => routeWires(graph, ports, wires), [graph, ports, wires]);
  const [hovered, setHovered] = useState<Wire | null>(null);
  const selected = useSelection(({ wire }) => wire);
  const blocks = useSelection((selection) => selection.blocks);
  const splice = useCanvas((canvas) => canvas.splice);
  const labelled = routes.find((route) => sameWire(route, hovered ?? selected));
  const touches = ({ from, to }: Wire): boolean =>
    blocks.includes(splitAddress(from)[0]) || blocks.includes(splitAddress(to)[0]);
  return (
    <>
      <svg
        className="wires"
        onPointerOver={({ target }) => setHovered(wireOf(target as Element) ?? null)}
        onPointerOut={() => setHovered(null)}
      >
        {routes.map((route) => {
          const emphasis =
            sameWire(route, selected) || sameWire(route, splice) ? 'strong' : touches(route) ? 'near' : undefined;
          return (
            <WirePath
              key={`${route.from}>${route.to}`}
              from={route.from}
              to={route.to}
              path={route.path}
              emphasis={emphasis}
            />
          );
        })}
      </svg>
      {labelled && <Label at={labelled.middle} text={describeOutput(labelled.from)} />}
      <DraftWire graph={graph} ports={ports} />
    </>
  );
}

const WirePath = memo(function WirePath({
  from,
  to,
  path,
  emphasis,
}: Wire & { readonly path: string; readonly emphasis?: string }): ReactNode {
  const [target, port] = splitAddress(to);
  const color = useRun(() => kindColor(factsAt(from).kind));
  const faulty = useRun((run) =>
    issuesOf(stateOf(run, target)).some((issue) => issue.port === port && issue.severity === 'error'),
  );
  return (
    <g
      className="wire"
      style={{ color }}
      data-testid="connection"
      data-from={from}
      data-to={to}
      data-emphasis={emphasis}
      data-faulty={faulty}
    >
      <path className="wire-line" d={path} />
      <path className="wire-target" d={path} />
    </g>
  );
});

function Label({
  at: [left, top],
  text,
  refusal,
}: {
  readonly at: Point;
  readonly text: string;
  readonly refusal?: boolean;
}): ReactNode {
  const zoom = useCanvas(({ transform }) => transform.k);
  // It hangs further to the left the nearer it is to the right edge, and so stays in view.
  const view = visibleBox();
  const hang = Math.max(0, Math.min(100, (100 * (left - view.x)) / view.width));
  return (
    <div
      className="wire-label"
      data-refusal={refusal}
      style={{ left, top, transform: `scale(${1 / zoom}) translate(${-hang}%, -100%) translateY(-10px)` }}
    >
      {text}
    </div>
  );
}

function DraftWire({ graph, ports }: Omit<Props, 'wires'>): ReactNode {
  const draft = useCanvas((canvas) => canvas.draft);
  const [id, port] = splitAddress(draft?.start.address ?? '');
  const names = ports.get(id);
  if (!draft || !names) return null;
  const { start, pointer, refusal } = draft;
  const anchor = socketPoint(placeOf(graph, id), names, start.side, port);
  const forward = start.side === 'outputs';
  return (
    <>
      <svg
        className="wires draft"
        style={{ color: forward ? kindColor(factsAt(start.address).kind) : portColor(specAt(start)) }}
      >
        <path className="wire-line" d={forward ? curvedWire(anchor, pointer) : curvedWire(pointer, anchor)} />
      </svg>
      {refusal && <Label at={pointer} text={refusal} refusal />}
    </>
  );
}
