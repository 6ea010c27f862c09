import { toRows } from '../../numerics/matrix.ts';
import type { ExportableSystem } from '../kinds/index.ts';
import { headerLines, isTexts, type Variable, variablesOf } from './contents.ts';

const VECTORS = ['inputOffset', 'outputOffset', 'outputMin', 'outputMax'];
const numberLiteral = (value: number): string => String(value).replace('Infinity', 'np.inf');
const list = (items: readonly string[]): string => `[${items.join(', ')}]`;

/** Every escape that JSON writes means the same in Python. */
const textLiteral = (text: string): string => JSON.stringify(text);

function literal(name: string, value: Variable): string {
  if (typeof value === 'number') return numberLiteral(value);
  if (typeof value === 'string') return textLiteral(value);
  if (isTexts(value)) return list(value.map(textLiteral));
  if (VECTORS.includes(name)) return `np.array(${list(Array.from(value.data, numberLiteral))}, dtype=float)`;
  if (value.data.length === 0) return `np.zeros((${value.rows}, ${value.cols}))`;
  return `np.array([\n${toRows(value)
    .map((row) => `    ${list(row.map(numberLiteral))},\n`)
    .join('')}], dtype=float)`;
}

function systemFunctions({ system }: ExportableSystem): string {
  const discrete = system.domain === 'discrete';
  const fromNoise = system.inputs.length === 0 && system.K !== null;
  const matrices = fromNoise ? 'A, K, C, np.eye(len(outputs))' : 'A, B, C, D';
  const meaning = `from ${fromNoise ? 'the innovation e' : 'u - inputOffset'} to y - outputOffset`;
  return `def scipy_system():
    """The linear part, ${meaning}, for scipy.signal."""
    from scipy import signal

    return signal.StateSpace(${matrices}${discrete ? ', dt=Ts' : ''})


def control_system():
    """The same for python-control, which allows no dot in a signal's name."""
    import control

    def labels(names):
        return [name.replace(".", "_") for name in names]

    return control.ss(${matrices}, Ts, ${fromNoise ? '' : 'inputs=labels(inputs), '}outputs=labels(outputs))
`;
}

function stepFunctions({ limits }: ExportableSystem): string {
  const limited = limits ? 'np.clip(y, outputMin, outputMax)' : 'y';
  const correction = limits?.stateCorrection ? ` + stateCorrection @ (${limited} - y)` : '';
  return `

def step(x, u):
    """One sample, offsets included. Returns the next state and the output."""
    v = np.asarray(u, dtype=float) - inputOffset
    y = outputOffset + C @ x + D @ v
    return A @ x + B @ v${correction}, ${limited}


def simulate(u, x=None):
    """The outputs for inputs u, with one row for each sample, from rest or from the state x."""
    x = np.zeros(len(A)) if x is None else np.asarray(x, dtype=float)
    y = np.empty((len(u), len(outputs)))
    for k, sample in enumerate(u):
        x, y[k] = step(x, sample)
    return y
`;
}

export function pythonModule(exported: ExportableSystem): string {
  return [
    ...headerLines(exported).map((line) => `# ${line}`.trimEnd()),
    '',
    'import numpy as np',
    '',
    ...variablesOf(exported).map(([name, value]) => `${name} = ${literal(name, value)}`),
    '',
    '',
    systemFunctions(exported) + (exported.system.domain === 'discrete' ? stepFunctions(exported) : ''),
  ].join('\n');
}
