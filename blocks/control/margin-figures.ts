import type { Cell, Readout, Tone } from '../../engine/index.ts';
import { timeAxis, type TimeUnit } from '../kinds/index.ts';
import type { Margins } from '../model/index.ts';

/** To three digits, with ∞ for a margin without end. */
export const roundedCell = (value: number | null): Cell => (value === null ? '∞' : Number(value.toPrecision(3)));

/** A peak of 2 still leaves a gain margin of 2 and a phase margin of 29°. */
export const peakTone = (peak: number): Extract<Tone, 'good' | 'warning' | 'bad'> =>
  peak <= 2.01 ? 'good' : peak <= 4 ? 'warning' : 'bad';

export function marginItems(margins: Margins, timeUnit: TimeUnit): Readout['items'] {
  if (!margins.stable) return [{ label: 'Loop', value: 'Unstable', tone: 'bad' }];
  const { gainMargin, phaseMargin, delayMargin, peakSensitivity } = margins;
  return [
    { label: 'Gain margin', value: roundedCell(gainMargin), unit: '×' },
    { label: 'Phase margin', value: roundedCell(phaseMargin), unit: '°' },
    { label: 'Delay margin', value: roundedCell(delayMargin), unit: timeAxis(timeUnit).unit },
    { label: 'Sensitivity peak', value: roundedCell(peakSensitivity), tone: peakTone(peakSensitivity) },
  ];
}
