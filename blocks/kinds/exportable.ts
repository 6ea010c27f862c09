import { defineAbility } from '../../engine/index.ts';
import type { Mat } from '../../numerics/matrix.ts';
import type { StateSpace } from './state-space.ts';
import type { ExportableSteps } from './step-program.ts';

/** Bounds in the user's units, one for each output. An unbounded side is ±Infinity. */
export interface OutputLimits {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  /**
   * States × outputs. Times (limited y − unlimited y), it is added to the next state: this tells an observer what the
   * plant really received, and keeps an integrator from winding up.
   */
  readonly stateCorrection?: Mat;
}

/** What the export block writes: a model, a controller or a filter as one linear system with named signals. */
export interface ExportableSystem {
  /** Its inputs and outputs are the exported system's own, with their offsets: a controller's outputs drive the plant. */
  readonly system: StateSpace;
  /** What it is, for the file's first comment: "LQG controller". Default: "Model". */
  readonly title?: string;
  /** Lines for that comment, such as how to wire it or where its alarm threshold lies. */
  readonly notes?: readonly string[];
  readonly limits?: OutputLimits;
  /** For what is linear only in part: it writes its own code, and refuses the formats that would drop the rest. */
  readonly ownCode?: (options: { format: string; name: string; precision: 'double' | 'single' }) => string;
}

/** Give it to a kind with `provide(exportableSystem, kind, (value) => ({ system }))`. */
export const exportableSystem = defineAbility<ExportableSystem | ExportableSteps>(
  'exportable-system',
  'a linear or identified model, a controller or a filter',
);
