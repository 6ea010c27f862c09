import { mapValues, type KindGroup, type Tone } from '../engine/index.ts';

/** Series and wire colours follow Okabe and Ito's palette, which stays distinct under colour blindness. */
const LIGHT = {
  paper: '#ffffff',
  ink: '#1c2330',
  muted: '#667085',
  grid: '#e9ecf1',
  axis: '#c3c9d4',
  good: '#00795a',
  warning: '#a36200',
  bad: '#c4361c',
  series0: '#0072b2',
  series1: '#d55e00',
  series2: '#009e73',
  series3: '#c2629b',
  series4: '#d99400',
  series5: '#45a5dc',
  series6: '#6b55b8',
  series7: '#7a6a3a',
};

export type Theme = Readonly<Record<keyof typeof LIGHT, string>>;

const DARK: Theme = {
  paper: '#191c23',
  ink: '#e3e7ee',
  muted: '#949db0',
  grid: '#272c36',
  axis: '#454d5d',
  good: '#3fcca0',
  warning: '#f0b542',
  bad: '#ff8570',
  series0: '#56b4e9',
  series1: '#f58b42',
  series2: '#2fc79b',
  series3: '#e394c2',
  series4: '#ecd04a',
  series5: '#6f8ff5',
  series6: '#b19cf5',
  series7: '#bfae7c',
};

export const THEMES = { light: LIGHT as Theme, dark: DARK };

/** Colours as CSS variables, so that a page can change its theme without drawing again. */
export const PAGE_THEME = mapValues(LIGHT, (_, name) => `var(--${name})`) as Theme;

const SERIES_COUNT = 8;

export function colorOf(color: number | Tone, theme: Theme): string {
  return typeof color === 'number'
    ? theme[`series${Math.abs(Math.trunc(color)) % SERIES_COUNT}` as keyof Theme]
    : theme[color];
}

const GROUP_COLORS: Record<KindGroup, number> = { signal: 0, model: 1, frequency: 2, design: 3, result: 4, stage: 6 };

export const groupColor = (group: KindGroup | undefined, theme: Theme): string =>
  colorOf(group ? GROUP_COLORS[group] : 'muted', theme);
