// Whatever a block makes of a record is the same physical answer under another offset, unit, clock or channel order.
// The blocks are found in the library. A new one is run with its defaults, or needs a line in CASES or in EXEMPT.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { library } from '../../../blocks/library.ts';
import { specOf } from '../../../engine/index.ts';
import { standardDeviation } from '../../../numerics/vector.ts';
import { evaluate } from '../../support/diagram.ts';
import { CASES, EXEMPT, READERS } from './invariance-cases.ts';
import { changed, twoLags } from './plant.ts';

/** Kinds that restate or score a record, and claim nothing of the plant. */
const NO_ANSWER = ['TimeSeries', 'Spectrum', 'FrequencyResponse', 'Fit', 'Table', 'Matrix', 'Number', 'File'];

const kindsOf = (ports) => Object.values(ports).flatMap((port) => specOf(port).kinds);
const subjects = [...library.blocks.values()].filter(
  ({ inputs, outputs }) =>
    kindsOf(inputs).includes('TimeSeries') && kindsOf(outputs).some((kind) => !NO_ANSWER.includes(kind)),
);

const unit = fc.tuple(
  fc.integer({ min: -6, max: 6 }).map((power) => 10 ** power),
  fc.integer({ min: -400, max: 400 }),
);
const changes = fc.record({
  units: fc.record({ u1: unit, u2: unit, y1: unit, y2: unit, r1: unit, r2: unit }),
  sampleTime: fc.constantFrom(1e-4, 0.02, 60),
  reversed: fc.boolean(),
});
const EXTREME = {
  units: { u1: [1e-6, 45], u2: [1e6, -3], y1: [1e6, 320], y2: [1e-6, 0.5], r1: [1, 320], r2: [1e3, 0] },
  sampleTime: 1e-3,
  reversed: true,
};

/** The block, on the records `data` and `other`, and the blocks that turn its answer into signals. */
function diagramOf({ type, inputs, outputs }, change) {
  const { params, wires, before, reader } = CASES[type] ?? {};
  const required = Object.keys(inputs).filter((port) => !specOf(inputs[port]).optional);
  const wired = (port) => {
    const source = wires?.[port] ?? 'data.value';
    return [port, specOf(inputs[port]).many ? [source] : source];
  };
  const ports = Object.keys(outputs).toSorted((a, b) => Number(b === 'model') - Number(a === 'model'));
  const readerOf = (port) =>
    reader ?? READERS[specOf(outputs[port]).kinds[0]] ?? (port === 'model' && READERS.StateSpace);
  const port = ports.find(readerOf);
  expect(port, `Nothing reads the answer of ${type}. Add to READERS, or to EXEMPT with the reason.`).toBeDefined();
  const { after, figures } = readerOf(port);
  const subject = {
    type,
    params: typeof params === 'function' ? params(change) : params,
    inputs: Object.fromEntries([...required, ...Object.keys(wires ?? {})].map(wired)),
  };
  const entries = Object.entries({ ...before, subject, ...(after && { after: after(`subject.${port}`) }) });
  const current = ([id, entry]) => [id, { ...entry, version: library.blocks.get(entry.type).version }];
  return { blocks: Object.fromEntries(entries.map(current)), figures, port };
}

async function answerOf(block, change) {
  const { plant } = CASES[block.type] ?? {};
  const { blocks, figures, port } = diagramOf(block, change);
  const data = changed(twoLags(plant), change);
  const other = changed(twoLags({ ...plant, seed: 2, fault: 1 }), change);
  const evaluation = await evaluate(blocks, { data, other });
  expect(evaluation.problems.filter(({ severity }) => severity === 'error')).toEqual([]);
  const [subject, after] = ['subject', 'after'].map((id) => evaluation.blocks.get(id)?.outputs);
  return figures({ value: subject[port], subject, after }, change);
}

describe('an answer made of a record', () => {
  it('is excused only for blocks that exist', () => {
    const types = subjects.map(({ type }) => type);
    expect([...Object.keys(EXEMPT), ...Object.keys(CASES)].filter((type) => !types.includes(type))).toEqual([]);
  });

  it.each(subjects.filter(({ type }) => !EXEMPT[type]).map((block) => [block.type, block]))(
    'by %s does not depend on offsets, units, the clock or the order of the channels',
    async (type, block) => {
      const { within = 1e-4 } = CASES[type] ?? {};
      const expected = await answerOf(block, { units: {}, sampleTime: 1 });
      expect(Object.keys(expected).length).toBeGreaterThan(0);
      for (const change of [EXTREME, ...fc.sample(changes, { seed: 1, numRuns: 3 })]) {
        const found = await answerOf(block, change);
        expect(Object.keys(found).sort()).toEqual(Object.keys(expected).sort());
        for (const [name, values] of Object.entries(expected)) {
          const errors = Float64Array.from(values, (value, k) => found[name][k] - value);
          const size = standardDeviation(values) || Math.abs(values[0]) || 1;
          expect(
            Math.hypot(...errors) / Math.sqrt(errors.length) / size,
            `${name} of ${type} under ${JSON.stringify(change)}`,
          ).toBeLessThan(within);
        }
      }
    },
  );
});

/** The two searches take seconds on such a record, and a stage leaves the poles to the one before it. */
const UNTRIED = ['automatic.identify', 'analysis.process', 'subspace.bd'];
const estimators = subjects.filter(
  ({ type, outputs: { model } }) =>
    model && kindsOf([model]).includes('StateSpace') && !EXEMPT[type] && !UNTRIED.includes(type),
);

it.each(estimators.map((block) => [block.type, block]))('%s says so if the plant is unstable', async (type, block) => {
  const { after, curve, ...blocks } = diagramOf(block, { sampleTime: 1 }).blocks;
  const data = twoLags({ ...CASES[type]?.plant, samples: 350, pole: 1.015 });
  const { issues } = (await evaluate(blocks, { data })).blocks.get('subject');
  expect(issues).toContainEqual(
    expect.objectContaining({ severity: 'warning', message: expect.stringMatching(/unstable/) }),
  );
});
