export interface Tracking {
  readonly move?: (event: PointerEvent) => void;
  /** `dragged` is false for a click. */
  readonly release?: (event: PointerEvent, dragged: boolean) => void;
  /** Always called last, also when Escape or the system ends the drag. */
  readonly finish?: () => void;
}

const CLICK_SLACK = 3;

/** Follows the pointer from a press until it is let go, wherever it travels. */
export function trackPointer(
  press: { readonly clientX: number; readonly clientY: number },
  { move, release, finish }: Tracking,
): void {
  const tracking = new AbortController();
  const options = { signal: tracking.signal, capture: true };
  let dragged = false;
  const end = (): void => {
    tracking.abort();
    finish?.();
  };
  window.addEventListener(
    'pointermove',
    (event) => {
      dragged ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > CLICK_SLACK;
      if (dragged) move?.(event);
    },
    options,
  );
  window.addEventListener(
    'pointerup',
    (event) => {
      try {
        release?.(event, dragged);
      } finally {
        end();
      }
    },
    options,
  );
  window.addEventListener('pointercancel', end, options);
  window.addEventListener('keydown', (event) => event.key === 'Escape' && end(), options);
}

/** Whether keys and pointer gestures at this element belong to a field. */
export function isInField(target: EventTarget | null): boolean {
  return (
    target instanceof Element && target.closest('input, textarea, select, [contenteditable], .monaco-editor') !== null
  );
}
