import { toRows } from '../../numerics/matrix.ts';
import type { ExportableSystem } from '../kinds/index.ts';
import { headerLines, isTexts, type Variable, variablesOf } from './contents.ts';

const numberLiteral = (value: number): string => String(value).replace('Infinity', 'Inf');

/** A quoted text cannot hold a line end, so control characters are spliced in by their codes. */
export function matlabText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''").replace(/[\u0085\p{Zl}\p{Zp}]/gu, ' ')}'`;
  const spliced = quoted.replace(/\p{Cc}/gu, (character) => `', char(${character.charCodeAt(0)}), '`);
  return spliced === quoted ? quoted : `[${spliced}]`;
}

function literal(value: Variable): string {
  if (typeof value === 'number') return numberLiteral(value);
  if (typeof value === 'string') return matlabText(value);
  if (isTexts(value)) return `{${value.map(matlabText).join('; ')}}`;
  if (value.data.length === 0) return `zeros(${value.rows}, ${value.cols})`;
  const rows = toRows(value).map((row) => row.map(numberLiteral).join(', '));
  return value.rows === 1 || value.cols === 1 ? `[${rows.join('; ')}]` : `[\n  ${rows.join('\n  ')}\n]`;
}

export function matlabScript(exported: ExportableSystem): string {
  const { inputs, K } = exported.system;
  const system =
    inputs.length > 0
      ? [
          '% The linear part, from u - inputOffset to y - outputOffset.',
          "sys = ss(A, B, C, D, Ts, 'InputName', inputs, 'OutputName', outputs);",
        ]
      : K
        ? [
            '% From the innovation e to y - outputOffset.',
            "sys = ss(A, K, C, eye(size(C, 1)), Ts, 'OutputName', outputs);",
          ]
        : [
            '% The free response from an initial state.',
            "sys = ss(A, zeros(size(A, 1), 1), C, zeros(size(C, 1), 1), Ts, 'OutputName', outputs);",
          ];
  return [
    ...headerLines(exported).map((line) => `% ${line}`.trimEnd()),
    '',
    ...variablesOf(exported).map(([name, value]) => `${name} = ${literal(value)};`),
    '',
    "if exist('OCTAVE_VERSION', 'builtin') && ~isempty(pkg('list', 'control'))",
    "  pkg('load', 'control');",
    'end',
    "if ~isempty(which('ss'))",
    ...system.map((line) => `  ${line}`),
    'end',
    '',
  ].join('\n');
}
