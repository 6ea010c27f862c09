import { bytesOf } from './cache.ts';
import { hashOf } from './hash.ts';
import type { ResultStore } from './host.ts';
import { pack, unpack } from './packing.ts';
import type { Outcome } from './session.ts';

/** Quicker work is cheaper to repeat than to keep. */
const SLOW_MILLISECONDS = 1000;
const MOST_BYTES = 2 ** 26;

/** Slow results, kept from one run of the program to the next. Whatever goes wrong with the store is only a miss. */
export class KeptResults {
  /** Listed once, so that a block without a kept result costs no look at the disk. */
  private names?: Promise<Set<string>>;

  constructor(private readonly store: ResultStore) {}

  /** Another build may compute otherwise. */
  private nameOf(key: string): string {
    return hashOf([this.store.build, key]);
  }

  private listed(): Promise<Set<string>> {
    return (this.names ??= this.store.list().then(
      (names) => new Set(names),
      () => new Set(),
    ));
  }

  async get<T>(key: string): Promise<Outcome<T> | undefined> {
    const names = await this.listed();
    if (names.size === 0 || !names.has(this.nameOf(key))) return undefined;
    return this.store
      .read(this.nameOf(key))
      .then((bytes) => bytes && (unpack(bytes) as Outcome<T>))
      .catch(() => undefined);
  }

  /** A result that read files or subsystems itself is not kept, since its key does not name them. */
  async offer(key: string, outcome: Outcome<unknown>): Promise<void> {
    const { value, milliseconds, dependencies } = outcome;
    if (!value || milliseconds < SLOW_MILLISECONDS || dependencies.length > 0 || bytesOf(value) > MOST_BYTES) return;
    const bytes = pack(outcome);
    if (!bytes) return;
    await this.store.write(this.nameOf(key), bytes).catch(() => undefined);
    (await this.listed()).add(this.nameOf(key));
  }
}
