import { BlockError, formatNumber } from '../../engine/index.ts';

/** A frequency parameter in cycles per sample. It must lie below the Nyquist frequency. */
export function cyclesPerSample(frequency: number, sampleTime: number, param: string): number {
  if (frequency * sampleTime < 0.5) return frequency * sampleTime;
  const limit = `${formatNumber(0.5 / sampleTime)} Hz, the Nyquist frequency at a sample time of ${formatNumber(sampleTime)} s`;
  throw new BlockError(`${formatNumber(frequency)} Hz is not below ${limit}. Choose a lower frequency.`, { param });
}

export function requireRisingBand(low: number, high: number, param: string): void {
  if (low < high) return;
  throw new BlockError(
    `The band runs from ${formatNumber(low)} down to ${formatNumber(high)} Hz. Put its lower edge first.`,
    { param },
  );
}
