import { create } from 'zustand';
import { isRecord } from '../../engine/index.ts';
import { THEMES } from '../../figures/theme.ts';
import { service } from '../platform/index.ts';

export interface Preferences {
  readonly theme: 'system' | 'light' | 'dark';
  /** Frequencies in rad/s rather than Hz. */
  readonly angular: boolean;
  /** With "auto", a pane is there while it is needed. */
  readonly showsPalette: boolean | 'auto';
  readonly showsInspector: boolean | 'auto';
}

export const usePreferences = create<Preferences>(() => ({
  theme: 'system',
  angular: false,
  showsPalette: 'auto',
  showsInspector: 'auto',
}));

const systemDark = matchMedia('(prefers-color-scheme: dark)');

export function isDark(): boolean {
  const { theme } = usePreferences.getState();
  return theme === 'system' ? systemDark.matches : theme === 'dark';
}

function applyTheme(): void {
  const name = isDark() ? 'dark' : 'light';
  const root = document.documentElement;
  root.dataset.theme = name;
  for (const [variable, color] of Object.entries(THEMES[name])) root.style.setProperty(`--${variable}`, color);
}

export async function loadPreferences(): Promise<void> {
  applyTheme();
  systemDark.addEventListener('change', applyTheme);
  usePreferences.subscribe(applyTheme);
  const stored = await service.getStored('preferences', 'window');
  if (isRecord(stored)) usePreferences.setState(stored);
  // A preference that cannot be kept is not worth an interruption.
  usePreferences.subscribe(
    (preferences) => void service.setStored('preferences', 'window', preferences).catch(() => undefined),
  );
}
