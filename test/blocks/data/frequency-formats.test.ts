import { describe, expect, it } from 'vitest';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { scratchFolder } from './files.ts';

const scratch = scratchFolder();
const close = (values) => values.map((value) => expect.closeTo(value, 9));

/** The frequencies, and the real and imaginary parts of each line's matrix by rows. */
async function responseIn(name, text, params = {}) {
  const { outputs, errors, warnings } = await tryBlock(
    'data.frequency-file',
    {},
    { path: scratch.write(name, text), ...params },
  );
  expect([...errors, ...warnings]).toEqual([]);
  const { frequencies, U, Y } = outputs.response;
  const [m, p] = [U.cols, Y.cols];
  const byRows = (part) =>
    [...part].map((_, at) => part[m * p * Math.floor(at / (m * p)) + (at % m) * p + (Math.floor(at / m) % p)]);
  return { frequencies: [...new Set(frequencies)], re: byRows(Y.re), im: byRows(Y.im) };
}

const versaStudio = (before) =>
  `<Application>\nName=VersaStudio\n</Application>\n<Segment1>\nType=2\nDefinition=Segment #, Point #, E(V), Elapsed Time(s), Status, Frequency(Hz), E Real, E Imag, Z Real, Z Imag, Z2 Real, Z2 Imag, AC Amplitude, 0\n${before}0,1,0.1,2,5,20,1,2,3.5,-4,0,0,0.01\n0,2,0.1,3,5,10,1,2,6,-8,0,0,0.01\n</Segment1>\n`;

it("leaves out VersaStudio's rows from before the sweep", async () => {
  const path = scratch.write('rest.par', versaStudio('0,0,0.1,1,5,0,0,0,0,0,0,0,0\n'));
  expect([...(await outputsOf('data.frequency-file', {}, { path })).response.frequencies]).toEqual([10, 20]);
});

describe('Touchstone', () => {
  it.each([
    ['a.s1p', '# MHz S DB R 50\r\n10 20 90 ! first\r\n', [1e7], [0]],
    ['b.s1p', '#\n2 3 180', [2e9], [-3]],
    ['c.txt', '! z\n# khz z ri r 75\n1 2 0', [1e3], [150]],
    ['a.s2p', '# Hz S RI R 50\n1 11 0 21 0 12 0 22 0\n1 2 3 4 5', [1], [11, 12, 21, 22]],
    ['a.s3p', '# Hz S RI\n1 11 0 12 0 13 0\n21 0 22 0 23 0\n31 0 32 0 33 0', [1], [11, 12, 13, 21, 22, 23, 31, 32, 33]],
    [
      'a.ts',
      '[Version] 2.0\n# Hz Z RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Reference] 50\n25\n[Network Data]\n1 11 0 12\n0 21 0 22 0\n[End]',
      [1],
      [11, 12, 21, 22],
    ],
    [
      'b.ts',
      '[Version] 2.0\n# Hz S RI\n[Number of Ports] 3\n[Matrix Format] Upper\n[Network Data]\n1 1 0 2 0 3 0\n4 0 5 0\n6 0',
      [1],
      [1, 2, 3, 2, 4, 5, 3, 5, 6],
    ],
  ])('reads %s', async (name, text, frequencies, re) => {
    expect(await responseIn(name, text)).toMatchObject({ frequencies, re: close(re) });
  });
});

it.each([
  [
    'gamry.DTA',
    'EXPLAIN\nOCVCURVE\tTABLE\t1\n\tPt\tT\n\t#\ts\n\t0\t1\nZCURVE\tTABLE\n\tPt\tFreq\tZreal\tZimag\tZmod\tZphz\n\t#\tHz\tohm\tohm\tohm\t°\n\t0\t20\t3,5\t-4\t5\t-53\n\t1\t10\t6\t-8\t10\t-53\nEXPERIMENTABORTED\tTOGGLE\tT\n',
  ],
  ['zplot.z', "ZPLOT2 ASCII\n  Freq(Hz)\tAmpl\tZ'(a)\tZ''(b)\nEnd Comments\n20\t1\t3.5\t-4\n10\t1\t6\t-8\n"],
  [
    'biologic.mpt',
    'EC-Lab ASCII FILE\nNb header lines : 3\nfreq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\tRe(Y)/Ohm-1\tIm(Y)/Ohm-1\n20\t3.5\t4\t1\t1\n10\t6\t8\t1\t1\n',
  ],
  [
    'zview.z',
    `"ZView2 Data File: Version 3.2"\n"Raw Data"\n0,2,0,1,20,10\n2\n"  Freq(Hz)    Ampl     Bias   Time(Sec)   Z'(a)    Z''(b)    GD   Err   Range"\n2.0E+01, 1.0E-02, 0, 2.5, 3.5E+00, -4.0E+00, 0, 0, 5\n1.0E+01, 1.0E-02, 0, 3.2, 6.0E+00, -8.0E+00, 0, 0, 5\n`,
  ],
  [
    'chi.txt',
    `Mar. 5, 2024   10:30:00\nA.C. Impedance\nHigh Frequency (Hz) = 20\n\nFreq/Hz, Z'/ohm, Z"/ohm, Z/ohm, Phase/deg\n\n2.0e+1, 3.5e+0, -4.0e+0, 5.3e+0, -48.8\n1.0e+1, 6.0e+0, -8.0e+0, 1.0e+1, -53.1\n`,
  ],
  ['versa.par', versaStudio('')],
])('finds the impedance in %s', async (name, text) => {
  expect(await responseIn(name, text)).toEqual({ frequencies: [10, 20], re: [6, 3.5], im: [-8, -4] });
});

it("gives each step of LTspice's AC analysis its response", async () => {
  const run = (k) =>
    `Step Information: R=${k}K  (Step: ${k}/2)\n1.0e+01\t(${2 * k}.0e+01dB,0.0e+00°)\n1.0e+02\t(0.0e+00dB,1.8e+02°)\n`;
  expect(await responseIn('ac.txt', `Freq.\tV(out)\n${run(1)}${run(2)}`)).toMatchObject({
    frequencies: [10, 100],
    re: close([10, 100, -1, -1]),
  });
});

it('spaces the lines of a response that has no frequencies', async () => {
  expect(await responseIn('bare.csv', 'Re,Im\n1,2\n3,5\n2,4', { lineSpacing: 0.5, firstLine: 2 })).toEqual({
    frequencies: [2, 2.5, 3],
    re: [1, 3, 2],
    im: [2, 5, 4],
  });
});

describe('a spectrum that lacks its first lines', () => {
  const density = (k) => 1 / (1.25 - Math.cos((Math.PI * k) / 128));
  const rows = Array.from({ length: 129 }, (_, k) => `${k / 256},${[900, 450][k] ?? density(k)}`);
  const path = scratch.write('psd.csv', `Frequency (Hz),PSD\n${rows.join('\n')}`);
  const measured = async () => (await outputsOf('data.spectrum-file', {}, { path, sampleTime: 1 })).spectrum;

  it.each([
    ['auto', [expect.stringMatching(/signal's mean/)]],
    [0.005, []],
  ])('gives the true pole from %s Hz', async (lowFrequency, said) => {
    const { spectrum } = await outputsOf('frequency.select-spectrum', { spectrum: await measured() }, { lowFrequency });
    const { outputs, warnings } = await tryBlock('frequency.fit-spectrum', { spectrum }, { order: 1 });
    expect(warnings).toEqual(said);
    expect(outputs.model.A.data[0]).toBeCloseTo(0.5, 3);
  });
});
