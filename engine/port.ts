import type { Ability } from './ability.ts';
import { mapValues } from './json.ts';
import type { Facts, Kind } from './kind.ts';

/** A port as plain data. */
export interface PortSpec {
  /** The kinds it takes or gives. Empty means any kind, or those with the `ability`. */
  readonly kinds: readonly string[];
  readonly ability?: string;
  readonly needs?: string;
  /** An input that may stay unwired, or an output that some settings do not produce. */
  readonly optional?: boolean;
  /** An input that takes a list of wires. */
  readonly many?: boolean;
}

export type PortSpecs = Readonly<Record<string, PortSpec>>;

/** A port that remembers the types of its value and of its facts. */
export interface Port<V = unknown, F = unknown> extends PortSpec {
  readonly portTypes?: [V, F];
}

export type PortLike = Kind | Ability | Port;
export type Ports = Readonly<Record<string, PortLike>>;

type Known<F> = Partial<F> & { readonly kind?: string };
type Types<P> =
  P extends Kind<infer V, infer F>
    ? [V, Known<F>]
    : P extends { needs: string; ability: string; types?: [infer Api, infer F] }
      ? [Api, Known<F>]
      : P extends Port<infer V, infer F>
        ? [V, F]
        : never;
export type ValueOf<P> = Types<P>[0];
export type FactsOf<P> = Types<P>[1];
export type PortValues<P> = { readonly [Name in keyof P]: ValueOf<P[Name]> };
export type PortFacts<P> = { readonly [Name in keyof P]: FactsOf<P[Name]> };

export function specOf(port: PortLike): PortSpec {
  if ('kinds' in port) return port;
  return 'facts' in port ? { kinds: [port.name] } : { kinds: [], ability: port.ability, needs: port.needs };
}

export const specsOf = (ports: Ports): PortSpecs => mapValues(ports, specOf);

export function optional<P extends PortLike>(port: P): Port<ValueOf<P> | undefined, FactsOf<P> | undefined> {
  return { ...specOf(port), optional: true };
}

export function many<P extends PortLike>(port: P): Port<readonly ValueOf<P>[], readonly FactsOf<P>[]> {
  return { ...specOf(port), many: true };
}

/** Any of these kinds; tell them apart by `kind`. */
export function oneOf<const K extends readonly Kind[]>(...kinds: K): Port<ValueOf<K[number]>, FactsOf<K[number]>> {
  return { kinds: kinds.map((kind) => kind.name) };
}

/** Any kind at all. As an output, `infer` names the kind in its facts. */
export const anyKind: Port<unknown, Facts> = { kinds: [] };

/** Why a wire that carries `kind` cannot enter `port`, or undefined when it can. `accepted` empty means any. */
export function wireRefusal(kind: string | undefined, port: PortSpec, accepted: readonly string[]): string | undefined {
  if (kind === undefined || accepted.includes(kind) || (accepted.length === 0 && !port.ability)) return undefined;
  const needed = port.needs ? `${port.needs} (${accepted.join(', ')})` : accepted.join(' or ');
  return `needs ${needed}, but the wire carries ${kind}`;
}
