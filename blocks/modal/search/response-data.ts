/** From measured frequency responses to the lines that hold their modes. */
import { BlockError } from '../../../engine/index.ts';
import { range } from '../../../numerics/vector.ts';
import { responseSamples, type FrequencyResponse } from '../../kinds/index.ts';
import { isConjugated } from './flaws.ts';
import { ones, type Lines, type Span } from './lines.ts';
import { finished, type TestData } from './test-data.ts';

export function responseLines(response: FrequencyResponse): Lines {
  const { frequencies, G } = responseSamples(response);
  const Y = range(G.cols).map((c) => ({
    re: frequencies.map((_, k) => G.re[k * G.cols + c]),
    im: frequencies.map((_, k) => G.im[k * G.cols + c]),
  }));
  return { frequencies, Y, U: [ones(frequencies.length)], resolution: 0 };
}

export function responseTest(response: FrequencyResponse, span: Span): TestData {
  const { inputs, outputs } = response;
  const lines = responseLines(response);
  if (lines.Y.every(({ im }) => im.every((value) => value === 0))) {
    throw new BlockError(
      'The responses have no phase, and modes cannot be fitted to magnitudes alone. Export real and imaginary parts, or magnitude and phase.',
    );
  }
  const isFlipped = isConjugated(lines.Y);
  const Y = isFlipped ? lines.Y.map(({ re, im }) => ({ re, im: im.map((value) => -value) })) : lines.Y;
  const notes = isFlipped
    ? [
        'The phase rises through the peaks, as if the structure were unstable. It was taken to be written with the opposite sign, and turned round.',
      ]
    : [];
  const data = finished([{ ...lines, Y }], (frequency) => frequency >= span[0] && frequency <= span[1]);
  return { ...data, excitation: 'response', inputs, outputs, parts: [], tones: [], notes };
}
