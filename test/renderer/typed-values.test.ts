import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatMatrix, parseMatrix, parseNumber } from '../../renderer/inspector/typed-values.ts';

it.each([
  '[1 2.5; -3 4]',
  '[1, 2.5; -3, 4;]',
  '[[1, 2.5], [-3, 4]]',
  '1\t2.5\r\n-3\t4\r\n',
  '1\t2,5\n−3\t4',
  ' 1  5/2\n-3  4e0 ',
])('reads the matrix %j', (text) => {
  expect(parseMatrix(text)).toEqual([
    [1, 2.5],
    [-3, 4],
  ]);
});

it('reads named matrices', () => {
  expect(['0.1 * eye(2)', 'diag([1 2])', 'zeros(1, 2)', '[]'].map(parseMatrix)).toEqual([
    [
      [0.1, 0],
      [0, 0.1],
    ],
    [
      [1, 0],
      [0, 2],
    ],
    [[0, 0]],
    [],
  ]);
});

it.each([
  ['[1 2; 3]', /Row 2 has 1 entries and row 1 has 2/],
  ['[1 x]', /"x" is not a number/],
  ['1\t\t3', /is not a number/],
  ['eye(1e9)', /from 0 to 500/],
])('refuses %j', (text, message) => {
  expect(() => parseMatrix(text)).toThrow(message);
});

it('takes a decimal comma, unless it may mark thousands', () => {
  expect(['0,08', '0,125', '1/256'].map(parseNumber)).toEqual([0.08, 0.125, 1 / 256]);
  expect(() => parseNumber('1,000')).toThrow(/1000 or 1.000/);
});

it('reads back exactly what it shows', () => {
  const entry = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  fc.assert(
    fc.property(
      fc.array(fc.array(entry, { minLength: 3, maxLength: 3 })),
      (rows) => void expect(parseMatrix(formatMatrix(rows))).toEqual(rows),
    ),
    { seed: 6 },
  );
});
