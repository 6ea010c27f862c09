/** A fault at a known place in a script. */
export class ScriptError extends Error {
  constructor(
    message: string,
    readonly source: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

/** The name under which the `index`th script of a call appears in stack traces. */
export const scriptName = (index: number): string => `hankel-script-${index}.ts`;
const SCRIPT_FRAME = /hankel-script-(\d+)\.ts:(\d+):/;
const MAX_CAUSES = 8;

/** Where in `sources` an error, or one of its causes, was thrown. */
export function originOf(error: unknown, sources: readonly string[]): Pick<ScriptError, 'source' | 'line'> | undefined {
  for (let cause = error, depth = 0; cause instanceof Error && depth < MAX_CAUSES; cause = cause.cause, depth++) {
    if (cause instanceof ScriptError) return cause;
    const frame = SCRIPT_FRAME.exec(String(cause.stack));
    const source = frame ? sources.at(Number(frame[1])) : undefined;
    if (frame && source !== undefined) return { source, line: Number(frame[2]) };
  }
  return undefined;
}

export const lineAt = (text: string, offset: number): number => text.slice(0, offset).split('\n').length;
