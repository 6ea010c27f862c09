import type { RunContext } from './context.ts';
import type { Kind } from './kind.ts';

/**
 * Something that values of several kinds can do, such as being simulated. A port of this type accepts every kind
 * with a provider, and `run` receives the `Api` bound to the value. `F` names the facts those kinds share.
 */
export interface Ability<Api = unknown, F extends object = object> {
  readonly ability: string;
  /** Completes "This input needs …". */
  readonly needs: string;
  readonly types?: [Api, F];
}

export interface Provider {
  readonly ability: string;
  readonly kind: string;
  /** Undefined passes the value on to the next provider. */
  readonly bind: (value: never, context: RunContext) => unknown;
}

export function defineAbility<Api, F extends object = object>(ability: string, needs: string): Ability<Api, F> {
  return { ability, needs };
}

/** Gives `kind` an ability. List the result in a family's `providers`. */
export function provide<Api, V>(
  { ability }: Ability<Api>,
  kind: Kind<V>,
  bind: (value: V, context: RunContext) => NoInfer<Api> | undefined,
): Provider {
  return { ability, kind: kind.name, bind };
}
