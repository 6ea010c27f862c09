import { describe, expect, it } from 'vitest';
import { denseResponse } from '../../../bench/modes/dense-response.ts';
import { modalResponse, structureOf } from '../../../bench/modes/structures.ts';
import { modeTable, timeSeries } from '../../../blocks/kinds/index.ts';
import { identifyModes, looksLikeStructure, modalAssurance, modesAsUff } from '../../../blocks/modal/index.ts';
import { drawPlot } from '../../../figures/plot-svg.ts';
import { THEMES } from '../../../figures/theme.ts';
import { cAbs, complex } from '../../../numerics/complex.ts';
import { createRandom } from '../../../numerics/random.ts';
import { animateBlock } from '../../../blocks/modal/animate-block.ts';
import { geometryOfTable, geometryOfUff } from '../../../blocks/modal/geometry.ts';
import { evaluate, noSharedData, outputsOf, sharedData, tryBlock } from '../../support/diagram.ts';

function analysed(data, options = {}) {
  const warnings = [];
  return { ...identifyModes(data, options, { progress() {}, warn: (message) => warnings.push(message) }), warnings };
}

function expectTrue(found, truth) {
  expect(found).toHaveLength(truth.length);
  truth.forEach(({ frequency, damping }, k) => {
    expect(Math.abs(found[k].frequency / frequency - 1)).toBeLessThan(0.01);
    expect(Math.abs(found[k].damping / damping - 1)).toBeLessThan(0.35);
  });
}

describe('Find modes', () => {
  it.each([
    ['hum', 'ambient'],
    ['blows with hum', 'decay'],
    ['hammer', 'hammer'],
    ['shaker', 'forced'],
  ])('gets exactly the true modes and tones, in any units: %s', (scene, excitation) => {
    const { data, modes: truth, hum } = structureOf(scene, 1);
    const { modes, evidence } = analysed(data);
    expect(evidence.excitation).toBe(excitation);
    expectTrue(modes.modes, truth);
    expect(modes.harmonics.map(({ frequency }) => frequency)).toEqual(hum.map((tone) => expect.closeTo(tone, 1)));
  });

  it.each([0, 0.6])('scales a hammer test as the response it implies, with a rebound of %s', (rebound) => {
    const force = new Float64Array(4096);
    force.set([2, 5, 2], 100);
    force[170] = 5 * rebound;
    // With the impulse response exp(−σt) sin ωt / (m ω), the shape at unit modal mass is 1 / √m.
    const [mass, omega, decay, step] = [4, 60, 0.9, 0.005];
    const impulse = (k) => (k > 0 ? (Math.exp(-decay * k * step) * Math.sin(omega * k * step)) / (mass * omega) : 0);
    const values = force.map(
      (_, k) =>
        step * (2 * impulse(k - 100) + 5 * impulse(k - 101) + 2 * impulse(k - 102) + force[170] * impulse(k - 170)),
    );
    const channels = [
      { name: 'reference 1Z', values: force },
      { name: 'response 1Z', values },
    ];
    const { modes, evidence } = analysed(timeSeries(channels, { sampleTime: step }));
    expect(evidence.inputs).toEqual(['reference 1Z']);
    expect(modes.modes.map(({ scaledShape }) => cAbs(scaledShape[0]))).toEqual([expect.closeTo(0.5, 2)]);
  });

  const ringing = (modes, hits) =>
    createRandom(4)
      .normals(3000)
      .map((noise, k) => {
        let value = 1e-4 * noise;
        for (const { frequency, damping, size = 1 } of modes)
          for (const [at, strength] of hits) {
            const phase = 2 * Math.PI * frequency * 0.005 * Math.max(0, k - at);
            value += size * strength * Math.exp(-damping * phase) * Math.sin(phase);
          }
        return value;
      });
  const struck = (modes, hits) =>
    analysed(timeSeries([{ name: 'y', values: ringing(modes, hits) }], { sampleTime: 0.005 }));

  it.each([40, 75, 130])('makes no modes of a second hit %s samples after the first', (gap) => {
    const truth = [13, 31, 64].map((frequency) => ({ frequency, damping: 0.01 }));
    const { modes, warnings } = struck(truth, [
      [200, 1],
      [200 + gap, 0.5],
    ]);
    expectTrue(modes.modes, truth);
    expect(warnings).toEqual([]);
  });

  it('marks a faint mode, warns of it and lists it last', () => {
    const truth = [
      { frequency: 9, damping: 0.01, size: 0.001 },
      { frequency: 60, damping: 0.003 },
    ];
    const { modes, warnings } = struck(truth, [[200, 1]]);
    expectTrue(modes.modes, truth);
    expect(modes.modes.map(({ doubt }) => doubt !== undefined)).toEqual([true, false]);
    // A peak's height goes as size / (damping · frequency).
    expect(Math.abs(modes.modes[0].level - 20 * Math.log10(0.002))).toBeLessThan(2);
    expect(warnings).toEqual([expect.stringContaining('doubtful')]);
    expect(modeTable(modes).rows.map(({ cells }) => cells[0])).toEqual([2, 1]);
  });

  it('gives the shapes of measured responses at unit modal mass, and synthesises them', () => {
    const { data, modes: truth } = denseResponse(1, { count: 8, points: 3, lines: 1000 });
    const { modes, evidence } = analysed(data);
    expectTrue(modes.modes, truth);
    modes.modes.forEach(({ scaledShape }, k) => {
      expect(
        modalAssurance(
          scaledShape,
          truth[k].shape.map((value) => complex(value)),
        ),
      ).toBeGreaterThan(0.99);
      expect(Math.hypot(...scaledShape.map(cAbs)) / Math.hypot(...truth[k].shape)).toBeCloseTo(1, 1);
    });
    expect(evidence.synthesis.fit).toBeGreaterThan(90);

    const rows = modesAsUff(modes).split('\n');
    const [decay, ringing] = [0, 13].map((at) => Number(rows[9].slice(at, at + 13)));
    expect(Math.hypot(decay, ringing) / (2 * Math.PI * truth[0].frequency)).toBeCloseTo(1, 3);
    expect(rows.filter((row) => row === '    55')).toHaveLength(8);
    expect(Math.abs(Number(rows[11].slice(52, 65)))).toBeCloseTo(Math.abs(truth[0].shape[0]), 1);
  });

  it('finds nothing in noise or drift, and knows a structure when it sees one', () => {
    const noise = createRandom(3).normals(8192);
    let level = 0;
    for (const values of [noise, noise.map((value) => (level += value))]) {
      const data = timeSeries([{ name: 'y', values }]);
      expect(analysed(data)).toMatchObject({ modes: { modes: [] }, warnings: [expect.stringContaining('No mode')] });
      expect(looksLikeStructure(data)).toBeUndefined();
    }
    const ringing = modalResponse({ frequency: 20, damping: 0.01 }, noise, 0);
    expect(looksLikeStructure(timeSeries([{ name: 'y', values: ringing }]))).toBe('ambient');
    expect(looksLikeStructure(structureOf('blow', 1).data)).toBe('struck');
  });

  it('takes no filter’s edge for a mode, and says so when a peak lies beyond it', async () => {
    const random = createRandom(2);
    const truth = [5, 11].map((frequency) => ({ frequency, damping: 0.02 }));
    const [a, b, c] = [...truth, { frequency: 17, damping: 0.005 }].map((mode) =>
      modalResponse(mode, random.normals(60_000), 0),
    );
    const channels = [1, -1].map((sign) => ({
      name: `y${sign}`,
      values: a.map((value, k) => value + sign * b[k] + c[k] + 0.1 * random.normal()),
    }));
    const { data } = await outputsOf(
      'signal.resample',
      { data: timeSeries(channels, { sampleTime: 0.005 }) },
      { factor: 5 },
    );
    const { outputs, warnings } = await tryBlock('modal.identify', { data });
    expectTrue(outputs.modes.modes, truth);
    expect(warnings).toEqual([expect.stringContaining('outside the band')]);
    const picked = await outputsOf('modal.pick', await outputsOf('modal.sweep', { data }));
    expectTrue(picked.modes.modes, truth);
  });

  it.skipIf(noSharedData)('has a mode at each peak of three measured responses', async () => {
    const evaluation = await evaluate({
      data: { type: 'data.frequency-file', params: { path: `${sharedData}/frf_3points.uff` } },
      modes: { type: 'modal.identify', inputs: { data: 'data.response' } },
    });
    const found = evaluation.value('modes.modes').modes.map(({ frequency }) => frequency);
    for (const peak of [52, 142, 279, 460, 687, 959])
      expect(found.filter((f) => Math.abs(f - peak) < 1)).toHaveLength(1);
    const clear = evaluation.value('modes.modes').modes.filter(({ doubt }) => !doubt);
    expect(clear).toHaveLength(6);
    expect(evaluation.problems.map(({ message }) => message)).toEqual([expect.stringContaining('doubtful')]);
  });
});

describe('shapes on a structure', () => {
  it('reads pasted tables and universal files, and names a bad row', () => {
    const pasted = geometryOfTable('Name\tx\ty\tz\tAxis\nfloor 1\t0\t0\t2,5\t-y', 'geometry');
    expect([...pasted.points]).toEqual([['floor 1', { position: [0, 0, 2.5], direction: [0, -1, 0] }]]);
    const saved = geometryOfTable('sep=,\nName,Z (m),X (m),Y (m)\n"top, left",9,1,2', 'geometry');
    expect([...saved.points]).toEqual([['top, left', { position: [1, 2, 9] }]]);
    expect(() => geometryOfTable('a, 0, 0, 0, x\nb, 0, 1', 'geometry')).toThrow('Row 2');
    const uff = [
      ...[
        '    -1',
        '    15',
        '         1         0         0         8  1.00000E+00-2.00000E+00  0.00000E+00',
        '    -1',
      ],
      ...['    -1', '  2411', '         2         1         1        11', '   3.0D+00   0.0D+00   5.0D-01', '    -1'],
      ...['    -1', '    82', '         1         3         8', 'NONE', '         1         2         0', '    -1'],
    ].join('\r\n');
    const { points, lines } = geometryOfUff(uff, 'path');
    expect([...points.values()].map(({ position }) => position)).toEqual([
      [1, -2, 0],
      [3, 0, 0.5],
    ]);
    expect(lines).toEqual([['1', '2']]);
  });

  it('moves each point along its sensors, and warns of a sensor with no place', async () => {
    const modes = {
      kind: 'Modes',
      modes: [{ frequency: 2, damping: 0.01, shape: [complex(1), complex(0.5), complex(0.1)] }],
      outputs: ['2X', '2-Z', 'spare'].map((name) => ({ name, unit: '' })),
      timeUnit: 's',
    };
    const params = { geometry: '1 0 0 0\n2 0 0 10', first: 1, size: 0.1, view: 'auto' };
    const { outputs, warnings } = await tryBlock('modal.animate', { modes }, params);
    expect(warnings).toEqual([expect.stringContaining('"spare"')]);
    const [plot] = animateBlock.views[0].draw({ inputs: { modes }, outputs, params });
    expect([plot.motion.x.cosine[1], plot.motion.y.cosine[1]]).toEqual([1, -0.5]);
    expect(drawPlot(plot, { width: 300, height: 200, theme: THEMES.light }).svg).toContain('<animate ');
  });
});
