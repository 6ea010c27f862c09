import { expect, it } from 'vitest';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { welchSpectrum } from '../../../blocks/signal/welch.ts';

// A pulse at sample k has a flat spectrum in proportion to the square of the window there.
it.each([
  ['hann', 0, 0.5],
  ['hamming', 0.08, 0.54],
  ['blackman', 0, 0.34],
])('tapers by the %s window: %d at the edge and %d a quarter in, of 1 in the middle', (window, edge, quarter) => {
  const heightAt = (k) => {
    const values = new Float64Array(64).fill(1, k, k + 1);
    const { spectrum } = welchSpectrum(timeSeries([{ name: 'y', values }]), { segment: 64, window });
    return Math.sqrt(spectrum.density.re[20]);
  };
  expect(heightAt(0) / heightAt(32)).toBeCloseTo(edge, 9);
  expect(heightAt(16) / heightAt(32)).toBeCloseTo(quarter, 9);
});
