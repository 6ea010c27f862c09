import { library } from '../../../blocks/library.ts';
import { outputsOf } from '../../support/diagram.ts';

export const typed = async (params) => (await outputsOf('model.state-space', {}, params)).model;

export const tf = async (numerator, denominator, params = {}) =>
  (await outputsOf('model.transfer-function', {}, { numerator, denominator, ...params })).model;

export const laplace = (numerator, denominator) => tf(numerator, denominator, { domain: 'continuous' });
export const generate = async (params = {}) => (await outputsOf('signal.generator', {}, params)).data;
export const simulate = async (model, data, params) =>
  (await outputsOf('model.simulate', { model, ...(data && { data }) }, params)).data;
export const lastChannel = (data, experiment = 0) => data.experiments[experiment].raw.at(-1);

export const figuresOf = (value, title) =>
  library
    .viewsOf(value)
    .find((view) => view.title === title)
    .draw(value);
