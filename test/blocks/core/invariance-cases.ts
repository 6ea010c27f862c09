// How the invariance test runs each block and reads its answer.

/** Start-up samples, which depend on where a model takes its rest to be. */
const SETTLING = 100;

/** Each channel in the plant's own units. A `deviation` has no offset, and other channels have no unit. */
function signalsOf({ channels, experiments: [{ raw }] }, { units }, { deviation = false, role } = {}) {
  const entries = channels.flatMap((channel, j) => {
    if (role && channel.role !== role) return [];
    const [gain, offset] = units[channel.name.match(/\b[uy][12]\b/)?.[0]] ?? [1, 0];
    return [[channel.name, raw[j].slice(SETTLING).map((value) => value / gain - (deviation ? 0 : offset) || 0)]];
  });
  return Object.fromEntries(entries);
}

const block = (type, inputs, params) => ({ type, inputs, params });
const simulated = (data) => ({
  after: (model) => block('model.simulate', { model, data }),
  figures: ({ after }, change) => signalsOf(after.clean, change, { role: 'output' }),
});

/** By the kind of the answer: the block that applies it to another record, and the figures to compare. */
export const READERS = {
  StateSpace: simulated('other.value'),
  Markov: {
    after: (markov) => block('fault.residuals', { markov, data: 'other.value' }),
    figures: ({ after }, change) => signalsOf(after.residuals, change, { deviation: true }),
  },
  FaultFilter: {
    after: (filter) => block('fault.estimate', { filter, data: 'other.value' }),
    figures: ({ after }, change) => signalsOf(after.faults, change, { deviation: true }),
  },
  FaultVerdict: { figures: ({ subject }) => signalsOf(subject.statistics, { units: {} }) },
  Diagnosis: {
    figures: ({ value }) =>
      Object.fromEntries(
        value.checked.map((topic) => [topic, [Number(value.findings.some((f) => f.topic === topic))]]),
      ),
  },
  ResidualAnalysis: {
    figures: ({ subject }, change) => signalsOf(subject.residuals, change, { deviation: true, role: 'output' }),
  },
  PoleSweep: {
    figures: ({ value }, { sampleTime }) => ({
      frequencies: value.poles.map(({ frequency }) => frequency * sampleTime).sort((a, b) => a - b),
    }),
  },
};

const start = { start: block('subspace.moesp', { data: 'data.value' }, { order: 2 }) };
const fromModel = { before: start, wires: { model: 'start.model' } };
const [oneLoop, underFeedback] = [{ size: 1 }, { feedback: 0.3 }];
/** An iterative fit stops within its tolerance, and a recursion keeps a trace of how it started. */
const [FITTED, TRACKED] = [5e-3, 2e-2];
const chain = {
  linear: block('nonlinear.best-linear', { data: 'data.value' }, { order: 2, horizon: 6 }),
  splits: block('nonlinear.pole-splits', { model: 'linear.model' }, { outputOrder: 1 }),
};

/**
 * What a block needs beyond its defaults and the record: `params`, blocks `before` it and `wires` from them, another
 * `plant` or `reader`, and a looser bound `within`.
 */
export const CASES = {
  'automatic.identify': { within: TRACKED },
  'automatic.fit': { within: FITTED },
  'automatic.diagnose': { plant: underFeedback },
  'analysis.refine': { ...fromModel, within: FITTED },
  'analysis.residuals': fromModel,
  'analysis.process': { plant: oneLoop, within: FITTED },
  'analysis.polynomial': { plant: oneLoop },
  'subspace.bd': {
    before: { ...start },
    wires: { subspace: 'start.subspace', model: 'start.model' },
  },
  'modal.sweep': { params: ({ sampleTime }) => ({ maxOrder: 8, highFrequency: 0.5 / sampleTime }) },
  'closed-loop.pbsid': { plant: underFeedback },
  'closed-loop.dsr': { plant: underFeedback },
  'closed-loop.parsim': { plant: underFeedback },
  'closed-loop.csiv': { plant: underFeedback },
  'closed-loop.realize': {
    plant: underFeedback,
    before: { split: block('closed-loop.innovations', { data: 'data.value' }) },
    wires: { data: 'split.data' },
  },
  'closed-loop.frisch': { plant: oneLoop },
  'closed-loop.recursive-frisch': { plant: oneLoop },
  'closed-loop.robust-hammerstein': {
    plant: oneLoop,
    before: {
      curve: block('closed-loop.static-polynomial', { data: 'other.value', coefficients: 'subject.coefficients' }),
    },
    reader: simulated('curve.data'),
  },
  'frequency.fractional-search': { plant: { ...oneLoop, samples: 300 }, within: TRACKED },
  'recursive.moesp': { params: { horizon: 5 }, within: TRACKED },
  'recursive.propagator': { params: { order: 2, horizon: 4, estimateBd: true }, within: TRACKED },
  'recursive.past': { within: TRACKED },
  'recursive.closed-loop': { plant: underFeedback, params: { order: 2, horizon: 4, window: 300 }, within: TRACKED },
  'recursive.bd': { ...fromModel, within: TRACKED },
  'nonlinear.identify': { plant: oneLoop, params: { effort: 'quick', rounds: 1 }, within: FITTED },
  'nonlinear.best-linear': { params: { order: 2, horizon: 6 } },
  'nonlinear.subspace': { params: { order: 2, horizon: 6 } },
  'nonlinear.wiener-hammerstein': {
    plant: oneLoop,
    before: chain,
    wires: { splits: 'splits.splits' },
    within: TRACKED,
  },
  'nonlinear.wiener-hammerstein-refine': {
    plant: oneLoop,
    before: { ...chain, fit: block('nonlinear.wiener-hammerstein', { splits: 'splits.splits', data: 'data.value' }) },
    wires: { model: 'fit.model' },
    within: TRACKED,
  },
  'kalman.linear': {
    ...fromModel,
    reader: { figures: ({ subject }, change) => signalsOf(subject.innovations, change, { deviation: true }) },
  },
  'fault.isolator': { wires: { suspect: 'other.value' } },
  'fault.robust-isolator': { params: { scaleChannels: true }, wires: { suspect: 'other.value' } },
  'fault.test': {
    before: { markov: block('control.markov', { data: 'data.value' }) },
    wires: { markov: 'markov.markov', data: 'other.value' },
  },
  'fault.dpca': { params: { channel: 'y1', lags: 4, components: 10 } },
};

const STAGE = 'A stage of the step-by-step chain, which computes exactly what it is given, and warns.';
const SIMULATES = 'It runs a given model; the record only drives it.';
const PHYSICAL = "The user's own equations fix the units and the zero of every channel.";

/** Blocks that take a record, and why the property does not apply to them. */
export const EXEMPT = {
  'subspace.hankel': STAGE,
  'subspace.svd': STAGE,
  'frequency.fractional-prefilter': STAGE,
  'recursive.reference-projection': STAGE,
  'automatic.restore-inputs': 'It puts delays and unused inputs back into a given model, and estimates nothing.',
  'analysis.gains': 'It reports the gains of a given model, and makes no model of the record.',
  'control.closed-loop': SIMULATES,
  'control.pid': 'It designs for a given model. Its use of a record is held to other units in its own test.',
  'modal.identify': 'It needs a resonant structure. Its own test holds it to other units and offsets.',
  'kalman.simulate': SIMULATES,
  'nonlinear.structure': SIMULATES,
  'kalman.grey-box': PHYSICAL,
  'kalman.nonlinear': PHYSICAL,
  'nonlinear.terms': PHYSICAL,
  'nonlinear.feedback-refine': PHYSICAL,
};
