import { library } from '../../blocks/library.ts';
import {
  labelOf,
  own,
  splitAddress,
  wireRefusal,
  withDescendants,
  type Block,
  type Facts,
  type PortSpec,
  type PortSpecs,
} from '../../engine/index.ts';
import { portNamesOf, type PortNames, type Wire } from '../../figures/diagram-geometry.ts';
import { withKindWords } from '../../figures/screen-words.ts';
import { groupColor, PAGE_THEME } from '../../figures/theme.ts';
import { currentGraph } from '../document/document-store.ts';
import { stateOf, useRun } from '../evaluation/run-store.ts';
import type { Socket } from './canvas-store.ts';

type Sided = Pick<Block, 'inputs' | 'outputs'>;

/** A block's ports as the checker last saw them, or else as its definition has them. */
export function portsOf(id: string): Sided {
  const declared = library.blocks.get(own(currentGraph().blocks, id)?.type ?? '');
  return (declared?.describe && stateOf(useRun.getState(), id).check) ?? declared ?? { inputs: {}, outputs: {} };
}

export const currentPortNames = (): Map<string, PortNames> => portNamesOf(currentGraph(), library, portsOf);

export function specAt({ address, side }: Socket): PortSpec | undefined {
  const [id, port] = splitAddress(address);
  return own(portsOf(id)[side], port);
}

const soleKind = (port: PortSpec | undefined): string | undefined =>
  port?.kinds.length === 1 ? port.kinds[0] : undefined;

/** The best that is known of what an output carries. */
export function factsAt(address: string): Facts {
  const [id, port] = splitAddress(address);
  const { check, run, stale } = stateOf(useRun.getState(), id);
  const found = stale ? undefined : own(run?.facts, port);
  return found?.kind ? found : (own(check?.facts, port) ?? { kind: soleKind(specAt({ address, side: 'outputs' })) });
}

export const kindColor = (kind: string | undefined): string =>
  groupColor(library.kinds.get(kind ?? '')?.group, PAGE_THEME);
export const portColor = (port: PortSpec | undefined): string => kindColor(port && library.acceptedBy(port).at(0));

/** "Time series: 2 in, 3 out, 1247 samples at 1 s". */
export function describeOutput(address: string): string {
  const facts = factsAt(address);
  return [labelOf(facts.kind ?? 'Any kind'), library.describe(facts)].filter(Boolean).join(': ');
}

export const describeInput = (port: PortSpec | undefined): string =>
  (port && library.acceptedBy(port).map(labelOf).join(' or ')) || 'Any kind';

export const takes = (port: PortSpec, kind: string | undefined): boolean =>
  !wireRefusal(kind, port, library.acceptedBy(port));

/** Why a wire cannot be made, or undefined when it can. */
export function refusalOf({ from, to }: Wire): string | undefined {
  const [[source], [target, input]] = [splitAddress(from), splitAddress(to)];
  if (withDescendants(currentGraph(), [target]).has(source))
    return 'This wire would close a cycle. Feedback is simulated inside a block.';
  const port = specAt({ address: to, side: 'inputs' });
  const refusal = port ? wireRefusal(factsAt(from).kind, port, library.acceptedBy(port)) : 'does not exist';
  return refusal && withKindWords(`Input "${input}" ${refusal}.`, library);
}

export const wireBetween = (start: Socket, end: string): Wire =>
  start.side === 'outputs' ? { from: start.address, to: end } : { from: end, to: start.address };

/** The sockets on the other side that a wire from `start` may join. */
export function fittingSockets(start: Socket): string[] {
  const side = start.side === 'outputs' ? 'inputs' : 'outputs';
  const addresses = Object.keys(currentGraph().blocks).flatMap((id) =>
    Object.keys(portsOf(id)[side]).map((port) => `${id}.${port}`),
  );
  return addresses.filter((address) => !refusalOf(wireBetween(start, address)));
}

/** Ports that name their kinds come before those that take anything. */
function bestPort(ports: PortSpecs, fits: (port: PortSpec) => boolean): string | undefined {
  const names = Object.keys(ports).filter((name) => fits(ports[name]));
  return names.find((name) => library.acceptedBy(ports[name]).length > 0) ?? names.at(0);
}

/** The port of a block that a wire from `start` would join, if one fits. */
export function matchingPort({ inputs, outputs }: Sided, start: Socket): string | undefined {
  if (start.side === 'outputs') return bestPort(inputs, (port) => takes(port, factsAt(start.address).kind));
  const input = specAt(start);
  return input && bestPort(outputs, (port) => port.kinds.length === 0 || port.kinds.some((kind) => takes(input, kind)));
}

/** The ports by which a block would sit in a wire, if it fits at both ends. */
export function splicePorts(block: Sided, { from, to }: Wire): { input: string; output: string } | undefined {
  const input = matchingPort(block, { address: from, side: 'outputs' });
  const output = matchingPort(block, { address: to, side: 'inputs' });
  return input && output ? { input, output } : undefined;
}
