import {
  Ban,
  Check,
  CircleAlert,
  CircleDashed,
  CornerDownRight,
  DatabaseZap,
  LoaderCircle,
  TriangleAlert,
  type LucideIcon,
} from 'lucide-react';
import { memo, type CSSProperties, type ReactNode } from 'react';
import { library } from '../../blocks/library.ts';
import { countOf, formatNumber, own } from '../../engine/index.ts';
import { BLOCK, blockSize, type PortNames } from '../../figures/diagram-geometry.ts';
import { blockCaption, blockTitle } from '../../figures/diagram-labels.ts';
import { edit, graphOf, useDocument } from '../document/document-store.ts';
import { useSelection } from '../document/selection.ts';
import { issuesOf, stateOf, statusOf, useRun, type BlockState, type Status } from '../evaluation/run-store.ts';
import { Drawing } from '../ui/Drawing.tsx';
import { FamilyIcon, familyOf } from '../ui/icons.tsx';
import { useCanvas, type Socket } from './canvas-store.ts';
import { CheckBadges } from './CheckBadges.tsx';
import { InPlaceText } from './InPlaceText.tsx';
import { describeInput, describeOutput, factsAt, kindColor, portColor, specAt } from './ports.ts';

const STATUS_ICONS: Record<Status, LucideIcon> = {
  waiting: CircleDashed,
  running: LoaderCircle,
  done: Check,
  cached: DatabaseZap,
  warning: TriangleAlert,
  error: CircleAlert,
  blocked: Ban,
  bypassed: CornerDownRight,
};

/** A shorter run is not worth the room that its time takes from the caption. */
const LEAST_MILLISECONDS_SHOWN = 100;
/** A longer title needs the room of the family's icon. */
const LONGEST_TITLE_WITH_ICON = 19;

const formatDuration = (milliseconds: number): string =>
  milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${formatNumber(milliseconds / 1000, 2)} s`;

interface Props {
  readonly id: string;
  /** The sockets' names as JSON: unlike lists, equal texts are identical, so the block is not drawn again. */
  readonly sockets: string;
  /** The ids of the checks folded into it, with spaces between. */
  readonly checks: string;
}

export const BlockNode = memo(function BlockNode({ id, sockets, checks }: Props): ReactNode {
  const entry = useDocument((document) => own(graphOf(document).blocks, id));
  const state = useRun((run) => stateOf(run, id));
  const share = useRun(({ running }) => running.get(id)?.share);
  const selected = useSelection(({ blocks }) => blocks.includes(id));
  if (!entry) return null;
  const ports = JSON.parse(sockets) as PortNames;
  const status = statusOf(state, share !== undefined);
  const StatusIcon = STATUS_ICONS[status];
  const title = blockTitle(entry, library);
  const took = state.run?.status === 'done' && !state.stale ? state.run.milliseconds : 0;
  const style = { ...blockSize(ports), '--header': `${BLOCK.header}px`, '--row': `${BLOCK.row}px` } as CSSProperties;
  return (
    <div
      className="block"
      style={style}
      role="group"
      aria-label={`${title}, ${status}`}
      aria-current={selected}
      data-testid="node"
      data-block={id}
      data-status={status}
      data-stale={state.stale}
      data-bypass={entry.bypass}
    >
      <header title={[`${title} (${id}): ${status}`, ...issuesOf(state).map(({ message }) => message)].join('\n')}>
        {title.length <= LONGEST_TITLE_WITH_ICON && <FamilyIcon family={familyOf(entry.type)} />}
        <Title id={id} title={title} />
        <StatusIcon className="status-icon" />
        <span className="block-caption">{entry.bypass ? 'bypassed' : blockCaption(entry, library)}</span>
        <span className="block-time">
          {share ? `${Math.round(100 * share)} %` : took >= LEAST_MILLISECONDS_SHOWN && formatDuration(took)}
        </span>
      </header>
      {share !== undefined && <div className="block-progress" style={{ width: `${100 * share}%` }} />}
      {(['inputs', 'outputs'] as const).map((side) => (
        <div key={side} className={`ports ${side}`}>
          {ports[side].map((port) => (
            <PortRow key={port} port={port} socket={{ address: `${id}.${port}`, side }} />
          ))}
        </div>
      ))}
      {checks && <CheckBadges host={id} ids={checks.split(' ')} />}
      {Boolean(ports.hidden) && (
        <span className="more-ports" title={`Select the block to see ${countOf(ports.hidden ?? 0, 'more port')}.`}>
          ⋯
        </span>
      )}
      {!ports.squeezedTo && <Preview state={state} status={status} />}
    </div>
  );
});

function Title({ id, title }: { readonly id: string; readonly title: string }): ReactNode {
  const typing = useCanvas((canvas) => canvas.typing.block === id);
  if (!typing) return <span className="block-title">{title}</span>;
  return <InPlaceText label="Block title" text={title} onCommit={(text) => retitle(id, text)} />;
}

/** An empty title brings back the type's own. */
export function retitle(id: string, text: string): void {
  edit(({ blocks }) => {
    if (!own(blocks, id)) return;
    if (text.trim()) blocks[id].title = text.trim();
    else delete blocks[id].title;
  });
}

function PortRow({ port, socket }: { readonly port: string; readonly socket: Socket }): ReactNode {
  const { address, side } = socket;
  const fit = useCanvas(({ draft }) => (draft ? draft.start.side !== side && draft.fitting.has(address) : undefined));
  const spec = specAt(socket);
  const output = side === 'outputs';
  return (
    <div
      className="port"
      data-fits={fit}
      title={`${port} — ${output ? describeOutput(address) : describeInput(spec)}${spec?.optional ? ' (optional)' : ''}`}
    >
      <span
        className="socket"
        style={{ color: output ? kindColor(factsAt(address).kind) : portColor(spec) }}
        data-testid={output ? 'output-socket' : 'input-socket'}
        data-socket={address}
        data-side={side}
        data-optional={spec?.optional}
        data-many={spec?.many}
      />
      <span className="port-name">{port}</span>
    </div>
  );
}

function Preview({ state, status }: { readonly state: BlockState; readonly status: Status }): ReactNode {
  const error = issuesOf(state).find(({ severity }) => severity === 'error');
  const text =
    error?.message ?? (status === 'blocked' ? `Waits for "${state.run?.cause}", which has an error.` : undefined);
  if (text) return <p className="block-message">{text}</p>;
  return <Drawing className="block-thumbnail" svg={state.thumbnail ?? ''} />;
}
