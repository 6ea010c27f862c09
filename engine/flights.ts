import type { Interim } from './context.ts';

/** Who hears of a block's run. */
export interface Audience {
  readonly progress: (share: number) => void;
  readonly interim: (interim: Interim) => void;
  /** The work has moved to a worker, and the thread is free for other blocks. */
  readonly leave: () => void;
}

interface Flight {
  readonly outcome: Promise<unknown>;
  readonly isDropped: () => boolean;
  readonly drop: () => void;
  readonly handTo: (audience: Audience) => void;
  isClaimed: boolean;
}

/**
 * Runs that have left the engine's thread, and outlive the evaluation that began them. The next evaluation takes over
 * those that it still needs, so an edit neither waits for a long fit on another branch nor starts it again.
 */
export class Flights {
  private readonly flights = new Map<string, Flight>();

  /** `stops` counts the user's stops. It is polled, so it works while the thread is busy. */
  constructor(private readonly stops: () => number = () => 0) {}

  /** Call before an evaluation. */
  release(): void {
    for (const flight of this.flights.values()) flight.isClaimed = false;
  }

  /** Call once an evaluation has started all that it can. */
  dropUnclaimed(): void {
    for (const flight of this.flights.values()) if (!flight.isClaimed) flight.drop();
  }

  /** The outcome of the run under `key`, which is started unless it is under way. */
  join<T>(
    key: string,
    first: Audience,
    cancelled: () => boolean,
    start: (audience: Audience, cancelled: () => boolean) => Promise<T>,
  ): Promise<T> {
    const known = this.flights.get(key);
    if (known && !known.isDropped()) {
      known.isClaimed = true;
      known.handTo(first);
      return known.outcome as Promise<T>;
    }
    const stops = this.stops();
    let [audience, isAway, dropped, share] = [first, false, false, 0];
    const isDropped = (): boolean => dropped || this.stops() !== stops;
    const relay: Audience = {
      progress: (done) => audience.progress((share = done)),
      interim: (interim) => audience.interim(interim),
      leave: () => {
        if (!isAway) this.flights.set(key, flight);
        isAway = true;
        audience.leave();
      },
    };
    const flight: Flight = {
      // Deferred, so that the flight exists by the time the run leaves.
      outcome: Promise.resolve()
        .then(() => start(relay, () => (isAway ? isDropped() : cancelled())))
        .finally(() => this.flights.get(key) === flight && this.flights.delete(key)),
      isClaimed: true,
      isDropped,
      drop: () => (dropped = true),
      handTo: (next) => {
        audience = next;
        next.progress(share);
        next.leave();
      },
    };
    return flight.outcome as Promise<T>;
  }
}
