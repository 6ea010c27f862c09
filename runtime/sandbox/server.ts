import {
  BlockError,
  isRecord,
  messageOf,
  runBlock,
  serveRequests,
  type Library,
  type Place,
  type Reporter,
  type RunContext,
  type WorkerPort,
} from '../../engine/index.ts';
import { privateCopy } from '../../blocks/script/private-copy.ts';
import { detachedContext } from '../detached-context.ts';
import type { SandboxRequest } from './client.ts';
import { ScriptLoader } from './loader.ts';
import { lockDownRealm } from './lockdown.ts';
import { scriptModules } from './modules.ts';
import { originOf } from './script-error.ts';

/** Deep enough to reach the user's line from inside a built-in method. */
const STACK_FRAMES = 50;

/** The whole of the sandbox's worker, on any platform. */
export function serveSandbox(port: WorkerPort, library: Library): void {
  Error.stackTraceLimit = STACK_FRAMES;
  const globals = lockDownRealm();
  const modules = harden(scriptModules());
  serveRequests(port, async (request: SandboxRequest, reporter) => {
    const loader = new ScriptLoader(globals, modules, reporter.log);
    try {
      return privateCopy(await answer(privateCopy(request), reporter, loader, library));
    } catch (error) {
      throw located(error, request, loader.sources);
    } finally {
      // Promises that a script left behind run now, within its own time limit and not the next script's.
      await new Promise((resolve) => setTimeout(resolve));
    }
  });
}

async function answer(
  request: SandboxRequest,
  reporter: Reporter,
  loader: ScriptLoader,
  library: Library,
): Promise<unknown> {
  const block = library.blocks.get(request.type);
  if (!block) throw new Error(`The sandbox knows only built-in blocks, and "${request.type}" is not one.`);
  const context: RunContext = {
    ...detachedContext(block, request, library, reporter, 'on a scripted input'),
    loadScript: (source) => loader.load(source),
  };
  if (request.step === 'describe') return block.describe?.(request.params, context);
  const { inputs, params, task } = request;
  return task
    ? library.tasks.get(task.name)?.run({ inputs, params }, task.item, context)
    : runBlock(block, inputs, params, context);
}

/** The error with the user's line, and the parameter or the input that holds the script. */
function located(error: unknown, request: SandboxRequest, sources: readonly string[]): BlockError {
  const place: Place = error instanceof BlockError ? error.place : {};
  const origin = originOf(error, sources);
  if (!origin) return new BlockError(plainMessage(error), place);
  const { source, line } = origin;
  const param = Object.keys(request.params).find((name) => request.params[name] === source);
  if (param) return new BlockError(`${line ? `Line ${line}: ` : ''}${plainMessage(error)}`, { param, line });
  const inputs = request.step === 'run' ? request.inputs : {};
  const port = Object.keys(inputs).find((name) => holds(inputs[name], source));
  const script = port ? `the script at input "${port}"` : 'the script';
  return new BlockError(`In ${line ? `line ${line} of ` : ''}${script}: ${plainMessage(error)}`, { port, line });
}

/** ses refuses the clock in words of its own. */
function plainMessage(error: unknown): string {
  return messageOf(error).replace(
    /secure mode Calling .*%SharedDate%.*/,
    'Scripts have no clock, so that a result can be repeated.',
  );
}

function holds(value: unknown, source: string): boolean {
  if (ArrayBuffer.isView(value)) return false;
  return isRecord(value) || Array.isArray(value)
    ? Object.values(value).some((part) => holds(part, source))
    : value === source;
}
