import 'ses';
import { TYPED_ARRAYS } from '../../blocks/script/typed-arrays.ts';

/**
 * Freezes everything that scripts in this worker share, and returns the globals they get beyond ses's own.
 * It cannot be undone, so only the sandbox's worker calls it.
 */
export function lockDownRealm(): Readonly<Record<string, unknown>> {
  // Untamed stacks are what gives an error its line.
  repairIntrinsics({
    errorTaming: 'unsafe',
    consoleTaming: 'unsafe',
    errorTrapping: 'none',
    unhandledRejectionTrapping: 'none',
    reporting: 'none',
  });
  const typedArrayPrototype = Object.getPrototypeOf(Float64Array.prototype) as object;
  const prototypes = [Object, Array, ...TYPED_ARRAYS].map((type) => type.prototype as object);
  for (const prototype of [...prototypes, typedArrayPrototype]) freezeKeepingStoresFast(prototype);
  // ml-matrix would otherwise draw from the real generator.
  Math.random = () => {
    throw new Error('Math.random would make the result unrepeatable. Use numerics.createRandom(seed) from "hankel".');
  };
  hardenIntrinsics();
  // Not globals of a script, but within its reach through the values that built-in methods return.
  harden([globalThis.SharedArrayBuffer, WebAssembly.RuntimeError]);
  return harden({ Float64Array, Float32Array, Math });
}

/**
 * Leaves the object just as frozen as Object.freeze does. After that call, though, Node 20 takes a slow path for every
 * store into an array that inherits from the object, which makes numerical loops about twenty times slower.
 */
function freezeKeepingStoresFast(prototype: object): void {
  for (const key of Reflect.ownKeys(prototype)) {
    const holdsValue = 'value' in (Object.getOwnPropertyDescriptor(prototype, key) ?? {});
    Object.defineProperty(prototype, key, { configurable: false, ...(holdsValue && { writable: false }) });
  }
  Object.preventExtensions(prototype);
  // Enumerating an heir makes V8 lay the prototype out for fast look-ups again.
  for (const key in Object.create(prototype)) void key;
}
