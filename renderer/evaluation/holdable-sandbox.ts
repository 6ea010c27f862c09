import type { Sandbox } from '../../engine/index.ts';

const HELD = 'This script is held, because the window ended while a script was running. Turn Live on to run it.';

/** The sandbox, which refuses every script while `isHeld`. */
export function holdable(sandbox: Sandbox | undefined, isHeld: () => boolean): Sandbox | undefined {
  return (
    sandbox && {
      describe: (call, reporter) => (isHeld() ? Promise.reject(new Error(HELD)) : sandbox.describe(call, reporter)),
      run: (call, reporter) => (isHeld() ? Promise.reject(new Error(HELD)) : sandbox.run(call, reporter)),
    }
  );
}
