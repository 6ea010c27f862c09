import { BlockError, defineBlock, messageOf, param, type ParamValues } from '../../engine/index.ts';
import {
  type Mat,
  fromRows,
  hstack,
  identity,
  scale,
  shapeOf,
  transpose,
  vstack,
  zeros,
} from '../../numerics/matrix.ts';
import { covarianceFactor } from '../../numerics/random.ts';
import { steadyKalmanGain } from '../../numerics/riccati.ts';
import { OUSTALOUP_KERNEL, stateSpace, stateSpaceKind, type ModelMatrices, type StateSpace } from '../kinds/index.ts';
import { clockParams, signalParams, typedSignals } from './typed-model.ts';

const whenDiscrete = { advanced: true, when: { domain: ['discrete'] } };

const whenFractional = { when: { domain: ['fractional'] } };

const params = {
  A: param.matrix(
    [
      [0.8, 0.3],
      [-0.3, 0.8],
    ],
    'States × states.',
  ),
  B: param.matrix([[1], [0.5]], 'States × inputs. Empty for a model without inputs.'),
  C: param.matrix([[1, 0]], 'Outputs × states.'),
  D: param.matrix([], 'Outputs × inputs. Empty means zero.'),
  ...clockParams,
  domain: param.choice(['discrete', 'continuous', 'fractional'], 'Equations in z, in s, or in a power of s.'),
  alpha: param.number(0.5, 'The order of the derivative.', { above: 0, below: 2, ...whenFractional }),
  kernel: param.choice(['grunwald', 'oustaloup'], 'How the fractional integral is simulated.', {
    advanced: true,
    ...whenFractional,
  }),
  K: param.matrix([], 'States × outputs: how the innovation e enters the state. Empty for none.'),
  innovationCovariance: param.matrix([], 'The covariance of e. One number means that variance on every output.', {
    advanced: true,
  }),
  Q: param.matrix([], 'Instead of K: the covariance of the process noise w.', whenDiscrete),
  R: param.matrix([], 'Instead of K: the covariance of the measurement noise v.', whenDiscrete),
  S: param.matrix([], 'The covariance between w and v. Empty means zero.', whenDiscrete),
  ...signalParams,
};
type Settings = ParamValues<typeof params>;
type MatrixName = 'A' | 'B' | 'C' | 'D' | 'K' | 'Q' | 'R' | 'S' | 'innovationCovariance';

/** Undefined if left empty. A lone 0 is a zero matrix of any size. */
function typed(settings: Settings, name: MatrixName, rows: number, cols: number, meaning: string): Mat | undefined {
  const M = fromRows(settings[name]);
  if (M.data.length === 0) return undefined;
  if (M.rows === rows && M.cols === cols) return M;
  if (M.data.length === 1 && M.data[0] === 0) return zeros(rows, cols);
  const hint = M.rows === cols && M.cols === rows ? ' Transpose it.' : '';
  throw new BlockError(`${name} is ${shapeOf(M)} and must be ${rows} × ${cols} (${meaning}).${hint}`, { param: name });
}

function typedCovariance(settings: Settings, name: MatrixName, size: number, meaning: string): Mat | undefined {
  const lone = settings[name].flat();
  const M = lone.length === 1 ? scale(identity(size), lone[0]) : typed(settings, name, size, size, meaning);
  try {
    if (M) covarianceFactor(M, name);
  } catch (error) {
    throw new BlockError(messageOf(error), { param: name });
  }
  return M;
}

function noiseModel(settings: Settings, A: Mat, C: Mat): Partial<ModelMatrices> {
  const [n, p] = [A.rows, C.rows];
  const K = typed(settings, 'K', n, p, 'states × outputs');
  const innovationCovariance = typedCovariance(settings, 'innovationCovariance', p, 'outputs × outputs');
  const [givenQ, givenR] = [
    typedCovariance(settings, 'Q', n, 'states × states'),
    typedCovariance(settings, 'R', p, 'outputs × outputs'),
  ];
  if (settings.domain !== 'discrete' || !(givenQ ?? givenR)) {
    return innovationCovariance ? { K: K ?? zeros(n, p), innovationCovariance } : { K };
  }
  if (K ?? innovationCovariance) {
    throw new BlockError('The noise is given twice: by K and its innovation, and by Q and R. Empty one of the two.', {
      param: 'K',
    });
  }
  const [Q, R, S] = [
    givenQ ?? zeros(n, n),
    givenR ?? zeros(p, p),
    typed(settings, 'S', n, p, 'states × outputs') ?? zeros(n, p),
  ];
  covarianceFactor(vstack(hstack(Q, S), hstack(transpose(S), R)), 'The joint covariance [Q S; Sᵀ R]');
  const kalman = steadyKalmanGain(A, C, Q, R, S);
  return { K: kalman.K, innovationCovariance: kalman.innovationCovariance, noise: { Q, R, S } };
}

function modelOf(settings: Settings): StateSpace {
  const [n, m, p] = [settings.A.length, settings.B.at(0)?.length ?? 0, settings.C.length];
  const [A, C] = [typed(settings, 'A', n, n, 'square'), typed(settings, 'C', p, n, 'outputs × states')];
  if (!A || !C)
    throw new BlockError(`${A ? 'C' : 'A'} is empty. A model needs at least one state and one output.`, {
      param: A ? 'C' : 'A',
    });
  return stateSpace({
    A,
    B: typed(settings, 'B', n, m, 'states × inputs') ?? zeros(n, 0),
    C,
    D: typed(settings, 'D', p, m, 'outputs × inputs') ?? zeros(p, m),
    ...noiseModel(settings, A, C),
    domain: settings.domain,
    ...(settings.domain === 'fractional' && { alpha: settings.alpha }),
    ...(settings.domain === 'fractional' && settings.kernel === 'oustaloup' && { kernel: OUSTALOUP_KERNEL }),
    sampleTime: settings.sampleTime,
    inputs: typedSignals('input', m, settings),
    outputs: typedSignals('output', p, settings),
  });
}

export const stateSpaceBlock = defineBlock({
  type: 'model.state-space',
  title: 'State-space model',
  summary: 'A linear model from typed or pasted matrices.',
  help: String.raw`$$x^+ = A x + B u + K e, \qquad y = C x + D u + e$$

In continuous time $x^+$ stands for $\dot x$, and in a fractional model for $d^\alpha x / dt^\alpha$. The signals $u$ and $y$ are distances from the operating point.

A discrete model's noise may instead be given as $x^+ = A x + B u + w$, $y = C x + D u + v$, by the covariances Q, R and S. The block then finds the steady Kalman gain K and the covariance of the innovation, which describe the same output.`,
  keywords: ['ss', 'plant', 'system', 'matrices', 'lti', 'truth'],
  common: true,
  inputs: {},
  outputs: { model: stateSpaceKind },
  params,
  caption: ({ A, domain }) => `order ${A.length}, ${domain}`,
  infer: (_inputs, settings) => ({ model: stateSpaceKind.facts(modelOf(settings)) }),
  run: (_inputs, settings) => ({ model: modelOf(settings) }),
});
