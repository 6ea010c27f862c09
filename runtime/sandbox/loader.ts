import { compileScript, moduleNamed, type Modules } from './compile.ts';
import { scriptConsole } from './console.ts';
import { scriptName } from './script-error.ts';

/** A compartment's globals are slow to read, so those that loops use become constants of the script. */
const HOT_GLOBALS = 'Math, Number, Array, Object, Float64Array, Float32Array, Int32Array, Uint8Array, isFinite, isNaN';

/** Names that people reach for, and what to do without them. */
const ABSENT: Readonly<Record<string, string>> = {
  fetch: 'Scripts have no network. Bring data in through an input.',
  process: 'Scripts cannot reach the process or its environment. Use a parameter.',
  setTimeout: 'Scripts have no timers or clock.',
  performance: 'Scripts have no timers or clock.',
};

type ModuleBody = (exports: object, require: (name: string) => object) => void;

/** Loads the scripts of one call. Each gets a new compartment, so nothing that it sets outlives the call. */
export class ScriptLoader {
  /** In the order loaded, which is how stack traces name them. */
  readonly sources: string[] = [];

  constructor(
    private readonly globals: object,
    private readonly modules: Modules,
    private readonly log: (line: string) => void,
  ) {}

  load(source: string): Record<string, unknown> {
    const code = compileScript(source, this.modules);
    const name = scriptName(this.sources.push(source) - 1);
    const compartment = new Compartment();
    Object.assign(compartment.globalThis, this.globals, { console: scriptConsole(this.log) });
    for (const [absent, advice] of Object.entries(ABSENT)) {
      Object.defineProperty(compartment.globalThis, absent, {
        get: () => {
          throw new ReferenceError(`${absent} is not available. ${advice}`);
        },
      });
    }
    // The wrapper shares the script's first line, so that line numbers hold.
    const constants = `const { ${HOT_GLOBALS} } = globalThis, undefined = void 0, NaN = 0 / 0, Infinity = 1 / 0;`;
    const wrapped = `(() => { ${constants} return (exports, require) => { ${code}\n}; })()\n//# sourceURL=${name}`;
    const exports = {};
    (compartment.evaluate(wrapped) as ModuleBody)(exports, (module) => moduleNamed(module, this.modules));
    return exports;
  }
}
