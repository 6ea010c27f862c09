import type { CodeTemplate } from '../../engine/index.ts';

export const scriptTemplates: readonly CodeTemplate[] = [
  {
    title: 'A number from a record',
    source: `import { block, channelValues, numerics, param } from 'hankel';

export default block({
  inputs: { data: 'TimeSeries' },
  outputs: { rms: 'Number' },
  params: { gain: param.number(1, 'Multiplies the result.') },
  run: ({ data }, { gain }) => {
    const last = channelValues(data, data.channels.length - 1, 'user');
    return { rms: gain * numerics.rootMeanSquare(last) };
  },
});
`,
  },
  {
    title: 'Transform every channel',
    source: `import { block, param } from 'hankel';

export default block({
  inputs: { data: 'TimeSeries' },
  outputs: { data: 'TimeSeries' },
  params: { limit: param.number(1, 'Samples beyond this magnitude are clipped.', { above: 0 }) },
  run: ({ data }, { limit }) => {
    const clip = (value: number) => Math.max(-limit, Math.min(limit, value));
    const experiments = data.experiments.map((part) => ({
      ...part,
      raw: part.raw.map((values) => values.map(clip)),
    }));
    return { data: { ...data, experiments } };
  },
});
`,
  },
  {
    title: 'Make a signal',
    source: `import { block, numerics, param, timeSeries } from 'hankel';

export default block({
  outputs: { data: 'TimeSeries' },
  params: {
    samples: param.integer(1000, 'The length of the record.', { min: 1 }),
    sampleTime: param.number(0.01, 'The time between samples.', { above: 0, unit: 's' }),
    seed: param.seed(),
  },
  run: (_inputs, { samples, sampleTime, seed }) => {
    const random = numerics.createRandom(seed);
    const wave = (k: number) => Math.sin(2 * Math.PI * k * sampleTime) + 0.1 * random.normal();
    const values = Float64Array.from({ length: samples }, (_, k) => wave(k));
    return { data: timeSeries([{ name: 'u', role: 'input', values }], { sampleTime }) };
  },
});
`,
  },
  {
    title: 'Build a model',
    source: `import { block, numerics, param, stateSpace } from 'hankel';

export default block({
  outputs: { model: 'StateSpace' },
  params: {
    mass: param.number(1, 'The moving mass.', { above: 0, unit: 'kg' }),
    stiffness: param.number(40, 'The spring constant.', { unit: 'N/m' }),
    damping: param.number(0.8, 'The viscous damping.', { unit: 'N s/m' }),
  },
  run: (_inputs, { mass, stiffness, damping }) => ({
    model: stateSpace({
      A: numerics.fromRows([[0, 1], [-stiffness / mass, -damping / mass]]),
      B: numerics.fromRows([[0], [1 / mass]]),
      C: numerics.fromRows([[1, 0]]),
      D: numerics.zeros(1, 1),
      domain: 'continuous',
      inputs: [{ name: 'force', unit: 'N' }],
      outputs: [{ name: 'position', unit: 'm' }],
    }),
  }),
});
`,
  },
  {
    title: 'Matrix algebra with ml-matrix',
    source: `import { block, toMlMatrix } from 'hankel';
import { Matrix, SingularValueDecomposition } from 'ml-matrix';

export default block({
  inputs: { model: 'StateSpace' },
  outputs: { observability: 'Matrix', rank: 'Number' },
  run: ({ model }) => {
    const A = toMlMatrix(model.A);
    const rows: number[][] = [];
    let power = toMlMatrix(model.C);
    for (let k = 0; k < A.rows; k++) {
      rows.push(...power.to2DArray());
      power = power.mmul(A);
    }
    const observability = new Matrix(rows);
    const { rank, condition } = new SingularValueDecomposition(observability);
    console.log('condition number', condition);
    return { observability, rank };
  },
});
`,
  },
  {
    title: 'A table of results',
    source: `import { block, channelValues, numerics } from 'hankel';

export default block({
  inputs: { data: 'TimeSeries' },
  outputs: { table: 'Table' },
  run: ({ data }) => {
    const columns = [{ label: 'Channel' }, { label: 'Median' }, { label: '95th percentile' }];
    const rows = data.channels.map(({ name }) => {
      const values = channelValues(data, name, 'user');
      return [name, numerics.median(values), numerics.quantile(values, 0.95)];
    });
    return { table: { kind: 'Table', columns, rows } };
  },
});
`,
  },
];
