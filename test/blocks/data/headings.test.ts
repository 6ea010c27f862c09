import { expect, it } from 'vitest';
import { splitHeading } from '../../../blocks/data/units.ts';

it('tells kelvins and teslas from the arguments k and t', () => {
  expect(['Oven (K)', 'Field (T)', 'y(k)', 'u(t)'].map(splitHeading)).toEqual([
    { name: 'Oven', unit: 'K' },
    { name: 'Field', unit: 'T' },
    { name: 'y(k)', unit: '' },
    { name: 'u(t)', unit: '' },
  ]);
});
