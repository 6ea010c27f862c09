import type { DesktopBridge } from '../../main/shell/bridge.ts';

export type * from '../../main/shell/bridge.ts';

/** The desktop shell. Undefined in a browser and in workers. */
export const desktop = (globalThis as { hankelDesktop?: DesktopBridge }).hankelDesktop;
