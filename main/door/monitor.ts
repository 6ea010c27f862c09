import { requireKnownOptions } from '../../api/checked.ts';
import { alarmsByRow, type FaultMonitor, type FaultVerdict } from '../../blocks/fault/index.ts';
import { monitorDiagram, monitorPorts, type MonitorChoices } from '../../blocks/jobs/index.ts';
import type { TimeSeries } from '../../blocks/kinds/index.ts';
import { RecordsAsFiles, type Records } from './job.ts';

export type MonitorOptions = Pick<MonitorChoices, 'falseAlarmRate' | 'truth' | 'healthyFrom' | 'healthyTo'>;

export interface Monitoring extends Pick<FaultVerdict, 'verdict' | 'findings' | 'falseAlarms' | 'score'> {
  /** 1, 0, or null where it could not be judged: for each row of the file that the suspect record was read from. */
  readonly alarms: readonly (number | null)[];
  /** For `exportMonitor`. */
  readonly monitor: FaultMonitor;
  readonly warnings: readonly string[];
}

/** Judges a record by healthy ones, as `hankel monitor` does. With an empty list, its own healthy stretch serves. */
export async function monitor(
  healthy: Records,
  suspect: TimeSeries,
  options: MonitorOptions = {},
): Promise<Monitoring> {
  requireKnownOptions('monitor', options, {
    falseAlarmRate: ['number'],
    truth: ['string'],
    healthyFrom: ['number'],
    healthyTo: ['number'],
  });
  const records = new RecordsAsFiles('monitor');
  const files = { healthy: [healthy].flat().map((record) => records.fileOf(record)), suspect: records.fileOf(suspect) };
  const { evaluation, warnings } = await records.run(() => monitorDiagram({ ...options, ...files }));
  const judged = evaluation.value(monitorPorts.verdict) as FaultVerdict;
  const { verdict, findings, falseAlarms, score } = judged;
  const trained = evaluation.value(monitorPorts.monitor) as FaultMonitor;
  return { verdict, findings, falseAlarms, score, alarms: alarmsByRow(judged, suspect), monitor: trained, warnings };
}
