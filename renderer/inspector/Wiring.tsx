import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { sourcesOf, type BlockEntry, type PortSpec } from '../../engine/index.ts';
import {
  describeInput,
  describeOutput,
  factsAt,
  fittingSockets,
  kindColor,
  portColor,
  portsOf,
} from '../canvas/ports.ts';
import { edit } from '../document/document-store.ts';
import { connect, disconnect } from '../document/graph-edits.ts';
import { IconButton } from '../ui/IconButton.tsx';

/** A block's wires as a form: the way to wire from the keyboard. */
export function Wiring({ id, entry }: { readonly id: string; readonly entry: BlockEntry }): ReactNode {
  const { inputs, outputs } = portsOf(id);
  const names = [...new Set([...Object.keys(inputs), ...Object.keys(entry.inputs ?? {})])];
  return (
    <div className="wiring">
      {names.length > 0 && <h3>Inputs</h3>}
      {names.map((name) => (
        <Input key={name} name={name} to={`${id}.${name}`} port={inputs[name]} sources={sourcesOf(entry, name)} />
      ))}
      {Object.keys(outputs).length > 0 && <h3>Outputs</h3>}
      {Object.keys(outputs).map((name) => (
        <div key={name} className="wiring-port">
          <span className="dot" style={{ color: kindColor(factsAt(`${id}.${name}`).kind) }} />
          <strong>{name}</strong>
          <p className="field-help">{describeOutput(`${id}.${name}`)}</p>
        </div>
      ))}
    </div>
  );
}

interface InputProps {
  readonly name: string;
  readonly to: string;
  readonly port: PortSpec | undefined;
  readonly sources: readonly string[];
}

function Input({ name, to, port, sources }: InputProps): ReactNode {
  const offered = port ? fittingSockets({ address: to, side: 'inputs' }).filter((from) => !sources.includes(from)) : [];
  return (
    <div className="wiring-port">
      <span className="dot" style={{ color: portColor(port) }} />
      <strong>{name}</strong>
      <p className="field-help">
        {port ? describeInput(port) + (port.optional ? ', optional' : '') : 'The block has no such input.'}
      </p>
      {sources.map((from) => (
        <div key={from} className="wiring-source" title={describeOutput(from)}>
          <code>{from}</code>
          <IconButton
            icon={X}
            label={`Unwire ${from}`}
            onClick={() => edit((graph) => disconnect(graph, { from, to }))}
          />
        </div>
      ))}
      {offered.length > 0 && (
        <select
          aria-label={`Wire ${name}`}
          value=""
          onChange={({ target }) => edit((graph) => connect(graph, { from: target.value, to }, !!port?.many))}
        >
          <option value="">{sources.length === 0 ? 'Wire to…' : port?.many ? 'Add a wire…' : 'Rewire to…'}</option>
          {offered.map((from) => (
            <option key={from}>{from}</option>
          ))}
        </select>
      )}
    </div>
  );
}
