import { listOf } from '../../../engine/index.ts';
import { channelsWithRole, type TimeSeries } from '../../kinds/index.ts';
import type { Estimate, OutputRecord } from '../box-jenkins/equation.ts';
import { simulateResponse, simulationError } from '../box-jenkins/simulation.ts';
import { timeText } from '../summary/plant-summary.ts';
import type { Finding } from './finding.ts';

/** Loads are named if they make this share of the simulation error, and that is this share of the output. */
const PLAIN = { ofError: 0.5, ofOutput: 0.1 };

/** The steps of the load that an output's chosen equation allows for, if they matter. */
export function loadStepFindings(
  estimate: Estimate,
  record: OutputRecord,
  output: number,
  data: TimeSeries,
): Finding[] {
  const loads = estimate.equation.jumps.filter(({ isLoad }) => isLoad);
  if (loads.length === 0) return [];
  const [plain, explained] = [false, true].map((explains) =>
    simulationError(record, simulateResponse(record, estimate, { explains })),
  );
  if (plain < PLAIN.ofOutput || explained > (1 - PLAIN.ofError) * plain) return [];
  const times = loads
    .toSorted((a, b) => a.run - b.run || a.sample - b.sample)
    .map(({ run, sample }) => {
      const place = data.experiments.length > 1 ? ` of experiment ${run + 1}` : '';
      return timeText(data.experiments[run].start + sample * data.sampleTime, data.timeUnit) + place;
    });
  return [
    {
      topic: 'drift',
      evidence: `"${channelsWithRole(data, 'output')[output].name}" answers something like a step of an unmeasured load at about ${listOf(times)}.`,
      remedy: 'If its cause is measured, add that as an input.',
    },
  ];
}
