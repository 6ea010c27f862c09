// What every tracker does around its own recursion: keep the latest samples, wait for excitation, start, and pause.
import { BlockError, countOf, messageOf } from '../../engine/index.ts';
import type { Mat } from '../../numerics/matrix.ts';
import { RunningLevel } from '../core/index.ts';
import type { TrackerSizes } from './settings.ts';

/** A tracker's model at one moment, in the units of the samples it was given. */
export interface TrackerEstimate {
  readonly A: Mat;
  /** Null for a tracker that finds only A and C. */
  readonly B: Mat | null;
  readonly C: Mat;
  readonly D: Mat | null;
  /** Of the matrix that the subspace was taken from. */
  readonly singularValues?: Float64Array;
  /** About how many samples the estimate rests on. */
  readonly memory: number;
  /** The forgetting factors of the subspace and of B and D, where they may vary. */
  readonly forgetting?: number;
  readonly bdForgetting?: number;
  /** The SCAD threshold. */
  readonly threshold?: number;
}

export interface TrackerLayout extends TrackerSizes {
  readonly references?: number;
  /** The samples in one Hankel column. */
  readonly span: number;
  /** The samples before the first model, counted from when the excitation begins. */
  readonly startSamples: number;
  /** The update pauses when the excitation has stood still for longer than this. */
  readonly patience: number;
}

/** Fourth powers of the samples must stay finite. */
const LARGEST_SAMPLE = 1e60;

function requireSample(values: ArrayLike<number>, count: number, noun: string, sample: number): void {
  if (values.length !== count)
    throw new BlockError(`Sample ${sample} has ${countOf(values.length, noun)}, and the tracker takes ${count}.`);
  for (let j = 0; j < count; j++) {
    if (Math.abs(values[j]) <= LARGEST_SAMPLE) continue;
    const remedy = Number.isFinite(values[j]) ? 'Scale the channels first.' : 'Fill the gap first.';
    throw new BlockError(
      `Sample ${sample} of ${noun} ${j + 1} is ${values[j]}, which would spoil the tracker for good. ${remedy}`,
    );
  }
}

function slide(window: Float64Array, values: ArrayLike<number>): void {
  const kept = window.length - values.length;
  for (let k = 0; k < kept; k++) window[k] = window[k + values.length];
  for (let j = 0; j < values.length; j++) window[kept + j] = values[j];
}

/** An online estimator. It takes one sample at a time, in time and memory that do not grow with their number. */
export abstract class Tracker {
  /** How many samples it has taken. */
  samples = 0;
  /** The names of the exciting channels in messages: the references if there are any, and else the inputs. */
  names: readonly string[];
  /** The last `span` samples, oldest first. */
  protected readonly u: Float64Array;
  protected readonly y: Float64Array;
  protected readonly r: Float64Array;
  /** Of the inputs, the outputs and the references, if the tracker follows the operating point. */
  private levels: RunningLevel[] | undefined;
  /** The exciting channels' last sample, as it was given. */
  private readonly lastGiven: Float64Array;
  private started = false;
  private obstacle: string | undefined;
  private nextAttempt = Infinity;
  /** For each exciting channel, the sample at which it last changed: 0 if it never did. */
  private readonly movedAt: Float64Array;
  private readonly notices = new Map<string, { first: number; count: number }>();

  constructor(readonly layout: TrackerLayout) {
    const { inputs, outputs, references = 0, span } = layout;
    if (![inputs, outputs].every((count) => Number.isInteger(count) && count > 0))
      throw new BlockError(
        `A tracker needs at least one input and one output, and was given ${inputs} and ${outputs}.`,
      );
    [this.u, this.y, this.r] = [inputs, outputs, references].map((count) => new Float64Array(count * span));
    this.movedAt = new Float64Array(references || inputs);
    this.lastGiven = new Float64Array(references || inputs);
    this.names = Array.from(this.movedAt, (_, j) => `${references ? 'r' : 'u'}${j + 1}`);
  }

  /** From now on, takes the mean of about `memory` past samples off each channel. */
  followLevel(memory: number): void {
    const { inputs, outputs, references = 0 } = this.layout;
    this.levels = [inputs, outputs, references].map((count) => new RunningLevel(count, memory));
  }

  /** The present levels of the inputs and of the outputs, if they are followed. */
  operatingPoint(): Float64Array[] | undefined {
    return this.levels?.slice(0, 2).map(({ level }) => level.slice());
  }

  /** Takes the next sample. One that is refused leaves the tracker as it was. */
  push(u: ArrayLike<number>, y: ArrayLike<number>, r: ArrayLike<number> = []): void {
    const { inputs, outputs, references = 0 } = this.layout;
    requireSample(u, inputs, 'input', this.samples + 1);
    requireSample(y, outputs, 'output', this.samples + 1);
    requireSample(r, references, 'reference', this.samples + 1);
    this.samples++;
    this.watch(references ? r : u);
    const { levels } = this;
    slide(this.u, levels ? levels[0].remove(u) : u);
    slide(this.y, levels ? levels[1].remove(y) : y);
    if (references) slide(this.r, levels ? levels[2].remove(r) : r);
    if (!this.started) this.awaitStart();
    else if (this.isIdle()) this.coast();
    else this.absorb();
  }

  /** The present model, or undefined while the data do not settle one. Asking changes nothing. */
  estimate(): TrackerEstimate | undefined {
    if (!this.started) return undefined;
    try {
      const found = this.solve();
      const isFinite = (M: Mat | null): boolean => !M || M.data.every(Number.isFinite);
      return found && [found.A, found.B, found.C, found.D].every(isFinite) ? found : undefined;
    } catch (error) {
      // The numerics refuse a singular matrix with a RangeError.
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  /** Why there is no model. */
  whyNoEstimate(): string {
    const still = this.movedAt.indexOf(0);
    if (still >= 0 && this.samples > 1)
      return `The ${this.noun} "${this.names[still]}" is constant, so its effect cannot be told. Leave it out, or vary it.`;
    if (this.obstacle) return this.obstacle;
    if (this.started)
      return 'The data do not settle a model of this order. Lower the order, or excite the system more richly.';
    const needed = Number.isFinite(this.nextAttempt) ? this.nextAttempt : this.layout.startSamples;
    return `The first model needs ${needed} samples, and there are ${this.samples}. Record for longer, or shorten the start.`;
  }

  /** The repairs, pauses and doubts so far. */
  warnings(): string[] {
    return [...this.notices].map(([message, { first, count }]) =>
      count > 1 ? `${message} (${count} samples, from sample ${first})` : `${message} (At sample ${first}.)`,
    );
  }

  /** Takes a sample that comes before the first model. */
  protected abstract gather(): void;
  /** Makes the first model, or throws why it cannot yet. */
  protected abstract start(): void;
  protected abstract absorb(): void;
  protected abstract solve(): TrackerEstimate | undefined;

  /** Takes a sample while the update pauses. */
  protected coast(): void {}

  protected get hasColumn(): boolean {
    return this.samples >= this.layout.span;
  }

  protected readonly notice = (message: string): void => {
    const known = this.notices.get(message);
    if (known) known.count++;
    else this.notices.set(message, { first: this.samples, count: 1 });
  };

  private get noun(): string {
    return this.layout.references ? 'reference' : 'input';
  }

  private watch(values: ArrayLike<number>): void {
    for (let j = 0; j < values.length; j++) {
      if (this.samples > 1 && values[j] !== this.lastGiven[j]) this.movedAt[j] = this.samples;
      this.lastGiven[j] = values[j];
    }
  }

  private awaitStart(): void {
    this.gather();
    const { startSamples, span } = this.layout;
    // The sample before the first change is the first that counts.
    if (this.nextAttempt === Infinity && !this.movedAt.includes(0)) this.nextAttempt = this.samples - 2 + startSamples;
    if (this.samples < this.nextAttempt) return;
    try {
      this.start();
    } catch (error) {
      this.obstacle = messageOf(error);
      this.nextAttempt += Math.max(span, this.samples >> 4);
      return;
    }
    if (this.obstacle) this.notice(`The first model came late. Until then: ${this.obstacle}`);
    [this.started, this.obstacle] = [true, undefined];
  }

  /** Forgetting without news would wear the model away. One still reference is enough to spoil a projection. */
  private isIdle(): boolean {
    const { patience, references } = this.layout;
    let [still, which] = [0, 0];
    for (let j = 0; j < this.movedAt.length; j++)
      if (this.samples - this.movedAt[j] > patience) [still, which] = [still + 1, j];
    if (still === 0) return false;
    const pauses = Boolean(references) || still === this.movedAt.length;
    const effect = pauses ? 'so the model was held' : 'so its part of B and D is doubtful';
    this.notice(
      `The ${this.noun} "${this.names[which]}" stood still for longer than the tracker can bridge, ${effect}.`,
    );
    return pauses;
  }
}
