import { expect } from 'vitest';
import { model } from '../../../blocks/kalman/index.ts';
import { modelTemplates } from '../../../blocks/kalman/templates.ts';
import { timeSeries } from '../../../blocks/kinds/index.ts';
import { compileScript } from '../../../runtime/sandbox/compile.ts';

export const sourceOf = (title) => modelTemplates.find((template) => template.title.startsWith(title)).source;

/** A template's model, loaded outside the sandbox, with other parameter values. */
export function template(title, values = {}) {
  const exports = {};
  new Function('exports', 'require', compileScript(sourceOf(title), { hankel: { model } }))(exports, () => ({ model }));
  return { ...exports.default, parameters: { ...exports.default.parameters, ...values } };
}

export const record = (columns, sampleTime = 1, inputs = []) =>
  timeSeries(
    Object.entries(columns).map(([name, values]) => ({
      name,
      values,
      role: inputs.includes(name) ? 'input' : 'output',
    })),
    { sampleTime },
  );

export const unknowns = (guesses, variances, drift = 'auto') =>
  Object.entries(guesses).map(([name, guess], j) => ({ name, guess, deviation: Math.sqrt(variances[j]), drift }));

export const meanAt = ({ states }, k) => states.tracks.map(({ values }) => values.at(k));
export const deviationAt = ({ states }, k) => states.tracks.map(({ deviation }) => deviation.at(k));
export const channel = (data, name) => data.experiments[0].raw[data.channels.findIndex((each) => each.name === name)];

export function expectNear(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  const worst = Array.from(actual).reduce((most, value, i) => Math.max(most, Math.abs(value - expected[i])), 0);
  expect(worst, `${Array.from(actual).slice(0, 8)} against ${Array.from(expected).slice(0, 8)}`).toBeLessThan(
    tolerance,
  );
}
