import { expect, it } from 'vitest';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { evaluate } from '../../support/diagram.ts';

const ramp = Array.from({ length: 60 }, (_, k) => k);
const record = (values) =>
  timeSeries([
    { name: 'u', role: 'input', values: ramp },
    { name: 'y', values },
  ]);

async function plotOf(type, params, data, title) {
  const { blocks, check } = await evaluate({ subject: { type, params, inputs: { data: 'data.value' } } }, { data });
  const checked = check.blocks.get('subject');
  return checked.block.views
    .find((view) => view.title === title)
    .draw({ ...blocks.get('subject'), params: checked.params })[0];
}

it('marks the samples that were filled', async () => {
  const { series } = await plotOf('signal.gaps', {}, record(ramp.with(7, NaN)), 'Gaps');
  expect(series.at(-1)).toMatchObject({ name: 'Filled', x: Float64Array.of(7), y: Float64Array.of(7) });
});

it('shows the filter at −3 dB on its cutoff', async () => {
  const [{ x, y }] = (await plotOf('signal.prefilter', { filter: 'lowpass' }, record(ramp), 'Filter')).series;
  expect(y[x.indexOf(0.1)]).toBeCloseTo(-3.01, 2);
});

it('shows the whole record under a crop, and lets a drag set both ends', async () => {
  const { series, gesture } = await plotOf('signal.crop', { from: 10, to: 19 }, record(ramp), 'Crop');
  expect(series.map(({ y }) => y.length)).toEqual([60, 10]);
  expect(gesture).toMatchObject({ type: 'range', from: 'from', to: 'to' });
});
