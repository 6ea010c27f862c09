import { requireKnownOptions } from '../../api/checked.ts';
import type { PidTuning, TunedLoop } from '../../blocks/control/index.ts';
import { TUNED_CONTROLLERS, tuningDiagram, tuningPorts, type TuningChoices } from '../../blocks/jobs/index.ts';
import type { Controller, ModelSet, StateSpace } from '../../blocks/kinds/index.ts';
import { RecordsAsFiles, type Records } from './job.ts';

export type TuneOptions = Omit<TuningChoices, 'files'>;

/** `pid` and `margins` are those of the first loop. */
export interface Tuning extends Pick<TunedLoop, 'pid' | 'margins'> {
  readonly model: StateSpace;
  /** With these, `call('control.pid', …)` tunes again without a new search. */
  readonly alternatives: ModelSet;
  /** For a closed loop or an export. */
  readonly controller: Controller;
  readonly loops: readonly TunedLoop[];
  readonly warnings: readonly string[];
}

/** Tunes a PI or PID from a logged test, as `hankel tune` does. It rejects if the record leaves the gain's sign open. */
export async function tune(data: Records, options: TuneOptions = {}): Promise<Tuning> {
  requireKnownOptions('tune', options, {
    controller: TUNED_CONTROLLERS.map((name) => `"${name}"`),
    speed: ['number'],
    presentGains: [],
  });
  const records = new RecordsAsFiles('tune');
  const files = records.filesOf(data);
  const { evaluation, warnings } = await records.run((known) => tuningDiagram({ ...options, files }, known));
  const { loops } = evaluation.value(tuningPorts.tuning) as PidTuning;
  return {
    pid: loops[0].pid,
    margins: loops[0].margins,
    model: evaluation.value(tuningPorts.model) as StateSpace,
    alternatives: evaluation.value(tuningPorts.alternatives) as ModelSet,
    controller: evaluation.value(tuningPorts.controller) as Controller,
    loops,
    warnings,
  };
}
