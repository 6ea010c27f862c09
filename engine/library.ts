import type { Ability, Provider } from './ability.ts';
import type { Block } from './block.ts';
import type { RunContext } from './context.ts';
import { plainJson, type Json } from './json.ts';
import { kindNameOf, type Facts, type Kind } from './kind.ts';
import type { PortSpec } from './port.ts';
import type { Task } from './task.ts';
import type { KindView } from './view.ts';

/** What one folder of blocks adds to the library. */
export interface Family {
  /** Its heading in the palette. */
  readonly title: string;
  readonly blocks: readonly Block[];
  readonly kinds?: readonly Kind[];
  readonly views?: readonly KindView[];
  readonly providers?: readonly Provider[];
  readonly tasks?: readonly Task[];
}

/** Every block, kind, view and ability an engine knows. */
export class Library {
  readonly blocks: ReadonlyMap<string, Block>;
  readonly kinds: ReadonlyMap<string, Kind>;
  readonly tasks: ReadonlyMap<string, Task>;
  private readonly views: readonly KindView[];
  private readonly providers: readonly Provider[];

  constructor(readonly families: readonly Family[]) {
    this.blocks = indexBy(
      families.flatMap((family) => family.blocks),
      (block) => block.type,
    );
    this.kinds = indexBy(
      families.flatMap((family) => family.kinds ?? []),
      (kind) => kind.name,
    );
    this.tasks = indexBy(
      families.flatMap((family) => family.tasks ?? []),
      (task) => task.name,
    );
    this.views = families
      .flatMap((family) => family.views ?? [])
      .sort((a, b) => Number(!a.leading) - Number(!b.leading));
    this.providers = families.flatMap((family) => family.providers ?? []);
  }

  kindOf(value: unknown): Kind | undefined {
    return this.kinds.get(kindNameOf(value) ?? '');
  }

  factsOf(value: unknown): Facts {
    return { ...this.kindOf(value)?.facts(value), kind: kindNameOf(value) };
  }

  /** What a wire with these facts carries, in a few words. */
  describe(facts: Facts): string {
    return this.kinds.get(facts.kind ?? '')?.describe(facts) ?? '';
  }

  toJson(value: unknown): Json {
    return this.kindOf(value)?.toJson?.(value, (part) => this.toJson(part)) ?? plainJson(value);
  }

  viewsOf(value: unknown): KindView[] {
    return this.views.filter((view) => view.kind === kindNameOf(value) && (view.when?.(value as never) ?? true));
  }

  /** The kinds a port takes. Empty, for a port that asks no ability, means any. */
  acceptedBy(port: PortSpec): readonly string[] {
    if (!port.ability) return port.kinds;
    return [...new Set(this.providers.filter(({ ability }) => ability === port.ability).map(({ kind }) => kind))];
  }

  /** The ability bound to a value, or undefined when the value lacks it. */
  bind<Api>(
    { ability }: Pick<Ability<Api>, 'ability' | 'types'>,
    value: unknown,
    context: RunContext,
  ): Api | undefined {
    for (const provider of this.providers) {
      if (provider.ability !== ability || provider.kind !== kindNameOf(value)) continue;
      const bound = provider.bind(value as never, context);
      if (bound !== undefined) return bound as Api;
    }
    return undefined;
  }
}

function indexBy<T>(items: readonly T[], nameOf: (item: T) => string): Map<string, T> {
  const index = new Map<string, T>();
  for (const item of items) {
    if (index.has(nameOf(item))) throw new Error(`"${nameOf(item)}" is defined twice in the library.`);
    index.set(nameOf(item), item);
  }
  return index;
}
