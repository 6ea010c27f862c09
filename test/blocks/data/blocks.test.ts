import { describe, expect, it } from 'vitest';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { scratchFolder, uffOf } from './files.ts';

const scratch = scratchFolder();
let count = 0;
const saved = (content) => scratch.write(`${count++}.txt`, content);
const close = (values) => values.map((value) => expect.closeTo(value, 12));

describe('data.file', () => {
  const path = saved('t,Heater 1 (%),y,r\n0,1,2,3\n0.1,4,5,6\n0.2,1,1,1\n');
  it('takes columns by name, heading or position', async () => {
    const { data } = await outputsOf(
      'data.file',
      {},
      { path, inputs: ['Heater 1 (%)'], outputs: ['c3'], references: ['R'] },
    );
    expect(data.channels).toMatchObject([
      { name: 'Heater 1', unit: '%', role: 'input' },
      { name: 'y', role: 'output' },
      { name: 'r', role: 'reference' },
    ]);
    expect([data.sampleTime, ...data.experiments[0].raw[1]]).toEqual([0.1, 2, 5, 1]);
  });
  it.each([
    [{ inputs: ['Heatr 1'] }, /Did you mean "Heater 1"/],
    [{ inputs: ['c9'] }, /c1 to c4/],
    [{ inputs: ['y'], outputs: ['c3'] }, /chosen twice/],
    [{ path: '' }, /No file is chosen/],
    [{ encoding: 'klingon' }, /encoding "klingon" is unknown/],
  ])('explains %j', async (params, message) =>
    expect((await tryBlock('data.file', {}, { path, ...params })).errors[0]).toMatch(message),
  );
});

describe('data.frequency-file', () => {
  // G = 10 at 1 Hz and −0.1 j at 2 Hz.
  it.each([
    ['Frequency (Hz),Re,Im\n1,10,0\n2,0,-0.1', {}],
    ['freq/Hz;Re(Z)/Ohm;-Im(Z)/Ohm\n2;0;0,1\n1;10;0', {}],
    ['f (kHz),Phase (deg),Gain (dB)\n0.001,0,20\n0.002,-90,-20', {}],
    ['Frequency (Hz),Ch 1 Magnitude (dB),Ch 2 Magnitude (dB),Ch 2 Phase (°)\n1,0,20,0\n2,0,-20,-90', {}],
    [`w (rad/s),Magnitude (V/V),Phase (rad)\n${2 * Math.PI},10,0\n${4 * Math.PI},0.1,${-Math.PI / 2}`, {}],
    ['60 20 0\n120 -20 -90', { frequency: 'c1', frequencyUnit: 'rpm', form: 'decibel-phase', phaseUnit: 'degrees' }],
  ])('reads %j', async (content, params) => {
    const { outputs, warnings, errors } = await tryBlock(
      'data.frequency-file',
      {},
      { path: saved(content), ...params },
    );
    expect([...errors, ...warnings]).toEqual([]);
    const { frequencies, Y, U } = outputs.response;
    expect([...frequencies, ...Y.re, ...Y.im, ...U.re]).toEqual(close([1, 2, 10, 0, 0, -0.1, 1, 1]));
  });

  it('asks when bare columns could be magnitude and phase, and warns of every guess', async () => {
    expect((await tryBlock('data.frequency-file', {}, { path: saved('1 20 0\n2 -20 -90') })).errors[0]).toMatch(
      /Set form/,
    );
    const { warnings } = await tryBlock('data.frequency-file', {}, { path: saved('1 1 0\n2 0.5 -0.5\n3 NaN 1') });
    expect(warnings.join()).toMatch(/Set frequency to.*set form.*row 3.*Set frequencyUnit/);
  });

  it('builds a response matrix from the nodes of a universal file', async () => {
    const record = ([response, reference]) =>
      uffOf({ type: 4, valueType: 6, count: 2, response, reference, body: `${response}.0 ${reference}.0 0.0 0.0` });
    const pairs = [
      [1, 7],
      [2, 7],
      [1, 8],
      [2, 8],
    ];
    const { response } = await outputsOf('data.frequency-file', {}, { path: saved(Buffer.concat(pairs.map(record))) });
    expect([...response.frequencies]).toEqual([0, 0, 0.5, 0.5]);
    expect([response.U.re, response.Y.re, response.Y.im].map((values) => [...values.subarray(0, 4)])).toEqual([
      [1, 0, 0, 1],
      [1, 2, 1, 2],
      [7, 7, 8, 8],
    ]);
    expect(
      (await tryBlock('data.frequency-file', {}, { path: saved(Buffer.concat(pairs.slice(1).map(record))) })).errors[0],
    ).toMatch(/not each pair once/);
  });
});

describe('data.spectrum-file', () => {
  it.each([
    ['a (g²/Hz)', 100, 'auto'],
    ['a (g/√Hz)', 10, 'auto'],
    ['a (dB)', 20, 'auto'],
    ['a', 50, 'power'],
    ['a', Math.sqrt(50), 'amplitude'],
  ])('scales %s', async (heading, value, scale) => {
    const { spectrum } = await outputsOf(
      'data.spectrum-file',
      {},
      { path: saved(`f (Hz),${heading}\n1,${value}\n1.5,${value}`), scale },
    );
    expect([...spectrum.density.re]).toEqual(close([100, 100]));
  });
  it('fills the Hermitian matrix from cross spectra', async () => {
    const path = saved('f (Hz),PSD a,PSD b,re,im\n1,4,9,1,2\n2,4,9,1,2');
    const { density } = (await outputsOf('data.spectrum-file', {}, { path, cross: ['re', 'im'] })).spectrum;
    expect([...density.re.subarray(0, 4), ...density.im.subarray(0, 4)]).toEqual([4, 1, 1, 9, 0, 2, -2, 0]);
  });
});

describe('data.model-file', () => {
  const open = (model, params = {}) =>
    tryBlock('data.model-file', {}, { path: saved(JSON.stringify(model)), ...params });
  it('reads what the command line prints, plain lists and polynomials', async () => {
    const { model } = (
      await open({
        model: {
          A: [
            [0.5, 1],
            [0, 0.2],
          ],
          B: [1, 2],
          C: [3, 4],
          D: 0,
          K: null,
          sampleTime: 0.1,
        },
      })
    ).outputs;
    expect(model).toMatchObject({ B: { rows: 2, cols: 1 }, K: null, sampleTime: 0.1, domain: 'discrete' });
    const lag = (await open({ num: [6], den: [2, 4], Ts: 0 })).outputs.model;
    expect([lag.domain, lag.A.data[0], lag.B.data[0] * lag.C.data[0]]).toEqual(['continuous', -2, 3]);
  });
  it.each([
    [{ A: 1, B: 1, C: 1 }, /discrete or continuous/],
    [{ A: [[1, 2]], C: 1, Ts: 1 }, /A is 1 × 2 and must be 1 × 1/],
    [{ A: [[1], [2, 3]], C: 1, Ts: 1 }, /all of one length/],
    [{ A: 1, C: 1, Ts: 1, outputs: ['a', 'b'] }, /2 names/],
    [{ title: 'x' }, /must hold one model/],
  ])('explains %j', async (model, message) => expect((await open(model)).errors[0]).toMatch(message));
});
