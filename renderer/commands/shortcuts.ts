export const IS_MAC = /Mac/.test(navigator.userAgent);

type Keystroke = Pick<KeyboardEvent, 'key' | 'code' | 'ctrlKey' | 'metaKey' | 'shiftKey' | 'altKey'>;

const KEY_NAMES: Partial<Record<string, string>> = {
  ArrowLeft: 'Left',
  ArrowRight: 'Right',
  ArrowUp: 'Up',
  ArrowDown: 'Down',
  '+': '=',
};

/** The shortcut that a keystroke spells, such as "Mod+Shift+Z". */
export function shortcutOf(event: Keystroke): string {
  // On a keyboard without Latin letters, the key's place says which letter is meant.
  const typed = /^\p{L}$/u.test(event.key) && !/^[a-z]$/i.test(event.key) ? event.code.replace('Key', '') : event.key;
  const key = KEY_NAMES[typed] ?? (typed.length === 1 ? typed.toUpperCase() : typed);
  // Some layouts need Shift for a digit or a sign, so there it does not count.
  const shifted = event.shiftKey && /^[A-Z]/.test(key);
  return [(event.ctrlKey || event.metaKey) && 'Mod', event.altKey && 'Alt', shifted && 'Shift', key]
    .filter(Boolean)
    .join('+');
}

const MAC_SIGNS: Partial<Record<string, string>> = { Mod: '⌘', Alt: '⌥', Shift: '⇧' };

export function shortcutText(shortcut: string | undefined): string | undefined {
  return IS_MAC
    ? shortcut
        ?.split('+')
        .map((part) => MAC_SIGNS[part] ?? part)
        .join('')
    : shortcut?.replace('Mod', 'Ctrl');
}
