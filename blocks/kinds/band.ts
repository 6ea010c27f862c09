/** The frequencies that our own filters have left as they were. A filter's edge looks like a resonance. */
export interface PassBand {
  readonly low: number;
  readonly high: number;
  /** What notches and stop bands took out between the two. */
  readonly gaps: readonly (readonly [from: number, to: number])[];
}

export const isInBand = (frequency: number, band?: PassBand): boolean =>
  !band ||
  (frequency >= band.low &&
    frequency <= band.high &&
    !band.gaps.some(([from, to]) => frequency > from && frequency < to));

/** What is left after one more filter. */
export function narrowedBand(
  { band, sampleTime }: { readonly band?: PassBand; readonly sampleTime: number },
  { low = 0, high = Infinity, gaps = [] }: Partial<PassBand>,
): PassBand {
  return {
    low: Math.max(low, band?.low ?? 0),
    high: Math.min(high, band?.high ?? 0.5 / sampleTime),
    gaps: [...(band?.gaps ?? []), ...gaps],
  };
}
