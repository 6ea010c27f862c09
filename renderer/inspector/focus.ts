import { create } from 'zustand';
import { usePreferences } from '../shell/preferences.ts';

export const useInspectorTab = create<{ readonly tab: string }>(() => ({ tab: 'Settings' }));

/** Shows a tab of the inspector and puts the cursor in its first field. */
export function focusInspector(tab = 'Settings'): void {
  useInspectorTab.setState({ tab });
  usePreferences.setState(({ showsInspector }) => ({ showsInspector: showsInspector || 'auto' }));
  requestAnimationFrame(() =>
    document.querySelector<HTMLElement>('.inspector-body :is(input, select, textarea, button)')?.focus(),
  );
}
