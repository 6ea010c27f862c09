import { countOf, defineBlock, formatNumber, param } from '../../engine/index.ts';
import { nonlinearModelFacts, nonlinearModelKind, variablesWithRole, type ModelOutline } from '../kinds/index.ts';
import { scriptTimeLimit } from '../script/index.ts';
import { loadDefinition } from './abilities.ts';
import { outlineOf, withValues } from './equations/outline.ts';
import { compileModel } from './equations/state-model.ts';
import { modelTemplates } from './templates.ts';

export const nonlinearModelBlock = defineBlock({
  type: 'kalman.model',
  title: 'Nonlinear model',
  summary: 'Your own state equations, in continuous or discrete time.',
  help: String.raw`The script names the states $x$, inputs $u$, parameters $p$ and outputs $y$, and gives either

$$\dot x = \mathrm{derivative}(x, u, p, t) \quad\text{or}\quad x_{k+1} = \mathrm{next}(x_k, u_k, p, t_k),$$

and $y = \mathrm{measure}(x, u, p, t)$. The editor completes your own names. Start from a template.

Jacobians are optional. Those you give are checked against central differences at a few points, and a wrong column is replaced, with a warning. The noise that you declare is the default of the filters and of the stochastic simulator.

Grey-box fit finds its parameters from records, within the "min" and "max" that you declare. The model can also be simulated, linearised, compared with data, and used as the plant of a closed loop.`,
  keywords: [
    'ode',
    'differential equation',
    'grey box',
    'script',
    'duffing',
    'bouc-wen',
    'robot',
    'reactor',
    'plant',
    'motor',
    'thermal',
    'tanks',
    'pendulum',
  ],
  common: true,
  sandboxed: true,
  inputs: {},
  outputs: { model: nonlinearModelKind },
  params: {
    source: param.code(modelTemplates[0].source, 'The TypeScript module.', { templates: modelTemplates }),
    values: param.json<Readonly<Record<string, number | 'script'>>>({}, 'The values of the model’s parameters.'),
    timeLimit: scriptTimeLimit,
  },
  caption: ({ source }) => countOf(source.trim().split('\n').length, 'line'),
  describe: ({ source, values }, context) => {
    const definition = loadDefinition(source, context);
    const outline: ModelOutline = outlineOf(definition);
    compileModel(definition, outline, { warn: (message) => context.warn(message, { param: 'source' }) });
    const fields = variablesWithRole(outline.variables, 'parameter').map(({ name, unit, value = 0 }) => {
      const field = param.number(value, `The script gives ${formatNumber(value, 6)}.`, {
        label: name,
        unit: unit || undefined,
      });
      return [name, param.or('script', field)] as const;
    });
    // A parameter that was never set here may leave the script without a complaint; `when` keeps it out of the form.
    const gone = Object.keys(values ?? {})
      .filter((name) => values[name] === 'script' && !fields.some(([declared]) => declared === name))
      .map((name) => [name, param.choice(['script'], 'No longer in the script.', { when: { source: [] } })] as const);
    const help = 'Overrides the values that the script gives its parameters.';
    return { content: outline, params: { values: param.group(Object.fromEntries([...fields, ...gone]), help) } };
  },
  infer: (_inputs, { values }, { content }) => ({ model: nonlinearModelFacts(withValues(content, overrides(values))) }),
  run: (_inputs, { source, values, timeLimit }, { content }) => ({
    model: { kind: 'NonlinearModel' as const, ...withValues(content, overrides(values)), source, timeLimit },
  }),
});

function overrides(values: Readonly<Record<string, number | 'script'>>): Record<string, number> {
  return Object.fromEntries(Object.entries(values).filter((entry): entry is [string, number] => entry[1] !== 'script'));
}
