import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  added,
  binary,
  delay,
  filtered,
  lag,
  mode,
  recordOf,
  simulatedPlant,
  sized,
} from '../../../bench/accuracy/plants.ts';
import { diagnoseRecord } from '../../../blocks/automatic/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { diagonal, fromRows, zeros } from '../../../numerics/matrix.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { cleanTest, closedLoop, respond } from './support.ts';

const topics = (data, model) => diagnoseRecord(data, model).findings.map(({ topic }) => topic);
const evidence = (data, topic) => diagnoseRecord(data).findings.find((finding) => finding.topic === topic)?.evidence;
const { random, u, y, measure } = cleanTest();
const other = binary(random, u.length, 8);
const testWith = (input) => recordOf([input], [measure(input)]);
const modal = (poles, residues) =>
  stateSpace({ A: diagonal(poles), B: fromRows(poles.map(() => [1])), C: fromRows([residues]), D: zeros(1, 1) });
const sweep = u.map((_, k) => Math.sin(0.05 * k + (0.5 * k * k) / u.length));

describe('clean data', () => {
  it('raise nothing, whatever the seed, length, noise and units', () => {
    const settings = fc.record({
      seed: fc.nat(),
      samples: fc.integer({ min: 150, max: 2500 }),
      noise: fc.constantFrom(0, 0.01, 0.1, 0.5),
    });
    const isQuiet = (setting, unit) => {
      const test = cleanTest(setting);
      expect(topics(recordOf([test.u], [test.y.map((value) => unit * (value + 300))]))).toEqual([]);
    };
    fc.assert(fc.property(settings, fc.constantFrom(1e-9, 1, 1e6), isQuiet), { seed: 1, numRuns: 40 });
  });

  it.each(['resonant', 'integrating', 'coloured noise', 'short', 'multivariable'])(
    'of a %s plant raise nothing',
    (trait) => {
      for (const seed of [1, 2, 3]) expect(topics(simulatedPlant(trait, seed).data)).toEqual([]);
    },
  );
});

describe('excitation', () => {
  it('is poor for a sine, a ramp, one step or a constant', () => {
    expect(evidence(testWith(u.map((_, k) => Math.sin(0.03 * k))), 'excitation')).toMatch(
      /"u1" has only [23] independent/,
    );
    expect(topics(testWith(u.map((_, k) => k)))).toContain('excitation');
    expect(evidence(testWith(u.map((_, k) => (k > 100 ? 1 : 0))), 'excitation')).toMatch(/single step/);
    expect(evidence(recordOf([u, u.map(() => 3)], [y]), 'excitation')).toMatch(/"u2" is constant/);
  });

  it('is rich for a sweep or for smooth noise', () => {
    expect(topics(testWith(sweep))).toEqual([]);
    expect(topics(testWith(lag(5, lag(5, random.normals(u.length)))))).not.toContain('excitation');
  });
});

describe('collinear inputs', () => {
  it('are found with their partner', () => {
    const nearCopy = added(sized(3, u), random.normals(u.length, 0.06));
    expect(evidence(recordOf([u, other, nearCopy], [y]), 'collinearity')).toMatch(
      /"u3" follows "u1" to within (1\.9|2|2\.1) %/,
    );
  });

  it('are not inputs that are merely correlated', () => {
    expect(topics(recordOf([u, added(u, other)], [y]))).toEqual([]);
  });
});

describe('feedback', () => {
  it('is found under control, and the warning names the closed-loop blocks', async () => {
    const { warnings } = await tryBlock('automatic.diagnose', { data: closedLoop() });
    expect(warnings).toEqual([expect.stringMatching(/^Feedback: .*"u1".*PBSID, DSR_e, PARSIM-E.*CSIV/)]);
  });

  it('is not found in the same plant in open loop, nor under a periodic input', () => {
    expect(topics(closedLoop({ gain: 0 }))).toEqual([]);
    expect(topics(testWith(u.map((_, k) => u[k % 127])))).not.toContain('feedback');
  });
});

describe('drift', () => {
  it('is found as a ramp on the output', () => {
    expect(topics(recordOf([u], [y.map((value, k) => value + (2 * k) / y.length)]))).toEqual(['drift']);
  });

  it('is not a ramp that the input causes, nor a start from far away', () => {
    expect(topics(testWith(u.map((value, k) => value + (4 * k) / u.length)))).not.toContain('drift');
    expect(topics(recordOf([u], [y.map((value, k) => value + 5 * Math.exp(-k / 8))]))).toEqual([]);
  });
});

describe('outliers', () => {
  it('are found alone, in bursts and at the start, and nothing else is touched', async () => {
    const places = [0, 300, 700, 701, 702];
    const data = recordOf([u], [y.map((value, k) => value + (places.includes(k) ? 12 : 0))]);
    expect(evidence(data, 'outliers')).toMatch(/^5 samples of "y1"/);
    const [, cleaned] = (await outputsOf('automatic.spikes', { data })).data.experiments[0].raw;
    expect([...y.keys()].filter((k) => cleaned[k] !== y[k])).toEqual(places);
    for (const k of places) expect(Math.abs(cleaned[k] - y[k])).toBeLessThan(0.3);
  });

  it('are found anywhere in a long record', () => {
    const long = cleanTest({ samples: 60_000 });
    expect(topics(recordOf([long.u], [long.y]))).toEqual([]);
    long.y[35_555] = 50;
    expect(evidence(recordOf([long.u], [long.y]), 'outliers')).toMatch(/at time 35555/);
  });

  it('are not the response to a blow, nor a lasting jump', () => {
    const blows = u.map((_, k) => (k % 400 === 50 ? 1 : 0));
    expect(topics(recordOf([blows], [added(mode(1, 0.05, blows), random.normals(u.length, 0.01))]))).not.toContain(
      'outliers',
    );
    expect(topics(recordOf([u], [y.map((value, k) => value + (k > 600 ? 3 : 0))]))).not.toContain('outliers');
  });
});

describe('clipping', () => {
  it('is found with its level', () => {
    expect(evidence(recordOf([u], [y.map((value) => Math.min(value, 1.25))]), 'clipping')).toMatch(
      /"y1" sticks at 1.25 for/,
    );
  });

  it('is found under a fast input too, where clipped samples look like spikes', () => {
    const white = random.normals(1200);
    const clipped = filtered([0, 1], [0.3], white).map((value) => Math.max(-1.5, Math.min(1.5, value)));
    expect(topics(recordOf([white], [clipped]))).toContain('clipping');
  });

  it('is not a coarse converter, nor an output at rest', () => {
    expect(topics(recordOf([u], [y.map((value) => Math.round(16 * value) / 16)]))).toEqual([]);
    const pulses = u.map((_, k) => Math.floor(k / 300) % 2);
    expect(topics(recordOf([pulses], [respond(pulses)]))).not.toContain('clipping');
  });
});

describe('delay', () => {
  it('is found with its length', () => {
    expect(evidence(recordOf([u], [measure(delay(25, u))]), 'delay')).toMatch(
      /"u1" first acts after about 2[67] samples/,
    );
  });

  it('is not a sample or two', () => {
    expect(topics(recordOf([u], [measure(delay(1, u))]))).toEqual([]);
  });
});

describe('oversampling', () => {
  it('is found for a slow plant', () => {
    expect(topics(simulatedPlant('oversampled', 1).data)).toEqual(['oversampling']);
  });

  it('is not a fast plant under slow steps', () => {
    const steps = binary(random, 5000, 200);
    const data = recordOf([steps], [added(filtered([0, 0.3], [-0.7], steps), random.normals(5000, 0.05))]);
    expect(topics(data, modal([0.7], [0.3]))).toEqual([]);
  });
});

describe('a model', () => {
  const data = recordOf([u], [y]);

  it('is unstable with a pole outside the unit circle', () => {
    expect(diagnoseRecord(data, modal([1.01, 0.5], [1, 1])).findings).toMatchObject([
      { topic: 'instability', evidence: expect.stringContaining('69.7 samples') },
    ]);
  });

  it('is not unstable with an integrator', () => {
    expect(topics(data, modal([1, 0.5], [0.1, 1]))).toEqual([]);
  });

  it('has a cancellation where a zero lies beside a pole', () => {
    expect(diagnoseRecord(data, modal([0.9, 0.4], [1, 0.002])).findings).toMatchObject([
      { topic: 'cancellation', evidence: expect.stringContaining('z = 0.4') },
    ]);
  });

  it('has none for a faint but slow mode, which carries half the gain', () => {
    expect(topics(data, modal([0.9999, 0.4], [0.0001, 0.6]))).toEqual([]);
  });
});

describe('a validation fit', () => {
  const model = modal([0.7], [0.3]);
  const part = (gain) => recordOf([u], [added(filtered([0, 0.3 * gain], [-0.7], u), random.normals(u.length, 0.05))]);
  const warningsOn = async (data) => {
    const { fit: baseline } = await outputsOf('model.compare', { model: [model], data: part(1) });
    return (await tryBlock('model.compare', { model: [model], data, baseline })).warnings;
  };

  it('far below the estimation fit is warned of', async () => {
    expect(await warningsOn(part(2))).toEqual([
      expect.stringMatching(/"y1" is [45]\d.* %, far below .* 9\d.* %\. A drift or load/),
    ]);
  });

  it('a little below it is not', async () => {
    expect(await warningsOn(part(1.05))).toEqual([]);
  });
});
