import type { JsonObject, Problem } from '../../engine/index.ts';

export interface Option {
  readonly help: string;
  /** What the option takes, as the help shows it. Without one it is a switch. */
  readonly value?: string;
  readonly repeats?: boolean;
}

export interface Command {
  readonly summary: string;
  /** As the help shows them: "PROJECT" is required, "[PROJECT]" is not, and "FILE…" takes many. */
  readonly operands: readonly string[];
  readonly options: Readonly<Record<string, Option>>;
  /** On demand, so that help and a wrong call load no block. */
  readonly load: () => Promise<{ execute(call: Call): Promise<Outcome> }>;
}

export interface Outcome {
  /** What `--json` prints beside the problems. */
  readonly json?: JsonObject;
  /** What people read. */
  readonly text?: string;
  readonly problems?: readonly Problem[];
}

/** A wrong call, as opposed to a problem in the project or the data. */
export class UsageError extends Error {}

export interface NumberRule {
  /** What is wanted, in words: "a whole number from 1". */
  readonly wanted: string;
  readonly accepts: (value: number) => boolean;
}

export const wholeNumber = (least: number, most = Infinity): NumberRule => ({
  wanted: `a whole number from ${least}${most < Infinity ? ` to ${most}` : ''}`,
  accepts: (value) => Number.isInteger(value) && value >= least && value <= most,
});

/** A command's operands and options, as the user gave them. */
export class Call {
  constructor(
    readonly operands: readonly string[],
    private readonly values: ReadonlyMap<string, readonly string[]>,
  ) {}

  has(name: string): boolean {
    return this.values.has(name);
  }

  all(name: string): readonly string[] {
    return this.values.get(name) ?? [];
  }

  text(name: string): string | undefined {
    return this.all(name).at(-1);
  }

  number(name: string, { wanted, accepts }: NumberRule): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const value = text.trim() === '' ? NaN : Number(text);
    if (Number.isFinite(value) && accepts(value)) return value;
    throw new UsageError(`--${name} needs ${wanted}, and got "${text}".`);
  }
}
