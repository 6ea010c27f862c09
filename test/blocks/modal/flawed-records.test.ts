import { describe, expect, it } from 'vitest';
import { denseResponse } from '../../../bench/modes/dense-response.ts';
import { modalResponse } from '../../../bench/modes/structures.ts';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { splitBetweenChannels } from '../../../blocks/modal/artefacts.ts';
import { identifyModes, leadingModes } from '../../../blocks/modal/index.ts';
import { confirmPeaks, modeSearchTask } from '../../../blocks/modal/search/search.ts';
import { recordTest } from '../../../blocks/modal/search/test-data.ts';
import { runBatches } from '../../../engine/index.ts';
import { complex } from '../../../numerics/complex.ts';
import { convolve } from '../../../numerics/fft.ts';
import { silent } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';

const STEP = 0.005;
const TRUTH = [
  { frequency: 13, damping: 0.015 },
  { frequency: 41, damping: 0.01 },
];

function analysed(data) {
  const warnings = [];
  return { ...identifyModes(data, {}, { progress() {}, warn: (message) => warnings.push(message) }), warnings };
}
const recorded = (values, ...others) => analysed(timeSeries([{ name: 'y', values }, ...others], { sampleTime: STEP }));

function responseTo(force, noise, truth = TRUTH) {
  const parts = truth.map((mode) => modalResponse(mode, force, 0));
  return createRandom(9)
    .normals(force.length)
    .map((value, k) => parts.reduce((total, part) => total + part[k], noise * value));
}
const ambient = (samples = 12_000) => responseTo(createRandom(1).normals(samples), 0.05);
function struck(hits, truth = TRUTH) {
  const force = new Float64Array(2400);
  for (const [at, size] of hits)
    force.set(
      [0.25, 0.75, 1, 0.75, 0.25].map((value) => size * value),
      at,
    );
  return responseTo(force, 0.02, truth);
}

function expectTrue({ modes: { modes } }, dampingError = 0.35, truth = TRUTH) {
  expect(modes).toHaveLength(truth.length);
  truth.forEach(({ frequency, damping }, k) => {
    expect(Math.abs(modes[k].frequency / frequency - 1)).toBeLessThan(0.01);
    expect(Math.abs(modes[k].damping / damping - 1)).toBeLessThan(dampingError);
  });
}

describe('Find modes on ambient vibration', () => {
  it('lists hum whose speed wanders by 1 % as one tone, and has a stabilisation diagram', () => {
    const hum = (k) => Math.sin(2 * Math.PI * 27 * STEP * k + 9 * Math.sin(k / 900) + 2 * Math.sin(k / 370));
    const found = recorded(ambient().map((value, k) => value + 2 * hum(k)));
    expectTrue(found);
    expect(found.modes.harmonics.map(({ frequency }) => Math.round(frequency))).toEqual([27]);
    const column = found.evidence.poles.filter(({ frequency }) => Math.abs(frequency / 41 - 1) < 0.005);
    expect(new Set(column.map(({ order }) => order)).size).toBeGreaterThan(8);
  });

  it('takes the edge of a recorder’s filter for no mode', () => {
    const taps = Float64Array.from({ length: 31 }, (_, k) => (k === 15 ? 1.5 : Math.sin(1.5 * (k - 15)) / (k - 15)));
    const noise = createRandom(5).normals(12_030);
    const values = convolve(createRandom(2).normals(12_000), taps).map((value, k) => value + 0.2 * noise[k]);
    expect(recorded(values).modes.modes).toEqual([]);
  });

  it('mends spikes, and takes them for neither blows nor a hammer', () => {
    const spiky = ambient();
    for (const k of [3000, 7000]) spiky[k] += 400;
    const found = recorded(spiky, { name: 'quiet', values: createRandom(7).normals(spiky.length) });
    expectTrue(found);
    expect(found.warnings).toEqual([expect.stringContaining('2 samples')]);
  });

  it('keeps one half of a split mode in a clean record', () => {
    const random = createRandom(6);
    const mode = modalResponse(TRUTH[0], random.normals(12_000), 0);
    const channels = ['a', 'b'].map((name) => ({ name, values: mode.map((value) => value + 0.01 * random.normal()) }));
    const { lines } = recordTest(timeSeries(channels, { sampleTime: STEP }), 'auto', [0, Infinity]);
    const halves = [0.96, 1.04].map((tilt) => ({
      centre: 13 + tilt - 1,
      width: 0.2,
      shape: [complex(1), complex(tilt)],
    }));
    expect(runBatches(modeSearchTask, lines, confirmPeaks(lines, halves), silent).size).toBe(1);
  });

  it('takes gusts for no blows', () => {
    const gust = (k) => 0.1 + Math.exp(-(((k % 5000) - 1500) ** 2) / (k % 5000 < 1500 ? 800 : 1e6));
    const found = recorded(
      responseTo(
        createRandom(3)
          .normals(10_000)
          .map((value, k) => value * gust(k)),
        0.02,
      ),
    );
    expect(found.evidence.excitation).toBe('ambient');
    expectTrue(found, 0.6);
  });

  it('warns of clipping, of a short record, and of a force that is none', () => {
    const values = ambient(2500);
    expect(recorded(values).warnings).toContainEqual(expect.stringContaining('below 20 Hz'));
    const clipped = values.map((value) => Math.max(-2.5, Math.min(2.5, value)));
    expect(recorded(clipped).warnings).toContainEqual(expect.stringContaining('clipped in "y"'));
    const found = recorded(values, { name: 'u', role: 'input', values: createRandom(8).normals(2500) });
    expectTrue(found, 0.6);
    expect(found.warnings).toContainEqual(expect.stringContaining('does not follow "u"'));
  });
});

describe('Find modes on a blow', () => {
  it('starts after the clipping', () => {
    const found = recorded(struck([[100, 1]]).map((value) => Math.max(-6, Math.min(6, value))));
    expectTrue(found, 0.05);
    expect(found.warnings).toEqual([expect.stringContaining('clipped')]);
  });

  it('sees it through drift', () => {
    const found = recorded(struck([[100, 1]]).map((value, k) => value + k / 100));
    expect(found.evidence.excitation).toBe('decay');
    expectTrue(found, 0.05);
  });

  it('starts after a quick second hit', () => {
    expectTrue(
      recorded(
        struck([
          [100, 1],
          [122, 0.5],
        ]),
      ),
      0.05,
    );
  });

  it('doubts a mode that is damped unlike all the others', () => {
    const light = [30, 37, 45, 52, 60].map((frequency) => ({ frequency, damping: 0.002 }));
    const { modes } = recorded(struck([[100, 1]], [{ frequency: 4, damping: 0.06 }, ...light]));
    expect(modes.modes.map(({ doubt }) => doubt)).toEqual(['damped unlike the rest', ...light.map(() => undefined)]);
  });
});

describe('Find modes on measured responses', () => {
  const { data, modes: truth } = denseResponse(2, { count: 4, points: 2, lines: 500 });
  const withImaginary = (change) => ({ ...data, Y: { ...data.Y, im: data.Y.im.map(change) } });

  it('turns a phase of the opposite sign round, and refuses magnitudes', () => {
    const found = analysed(withImaginary((value) => -value));
    expectTrue(found, 0.2, truth);
    expect(found.warnings).toContainEqual(expect.stringContaining('opposite sign'));
    expect(() => analysed(withImaginary(() => 0))).toThrow('no phase');
  });

  it('notices modes that moved between the channels, and not close modes that all channels see', () => {
    const pairs = (first, second) =>
      [20, 50].flatMap((centre) =>
        [first, second].map((shape, k) => ({
          centre: centre * (1 + 0.005 * k),
          width: 0.2,
          shape: shape.map((value) => complex(value)),
        })),
      );
    expect(splitBetweenChannels(pairs([1, 1, 0], [0, 0.1, 1])).map(({ centre }) => centre.toFixed(2))).toEqual([
      '20.10',
      '50.25',
    ]);
    expect(splitBetweenChannels(pairs([1, 1, 1], [1, -1, 0.5]))).toEqual([]);
  });
});

it('leads a long list with its strongest clear modes', () => {
  const modes = Array.from({ length: 40 }, (_, k) => ({
    frequency: k + 1,
    damping: 0.01,
    level: k - 39,
    ...(k === 38 && { doubt: 'faint' }),
  }));
  const { rows, title } = leadingModes({ kind: 'Modes', modes, outputs: [], timeUnit: 's' });
  expect(title).toBe('The 10 strongest of 40 modes');
  expect(rows.slice(0, 3).map(({ cells }) => cells[0])).toEqual([40, 38, 37]);
});
