import { AegisError } from '../../bindings-js/src/errors.js';
import type { Engine, Read, Reply } from '../../bindings-js/src/wire/engine.js';
import load, { call } from './glue.js';

/** The module `aegis_authz.wasm`: compiled, as bytes, as a response, or by its address. */
export type WasmSource = WebAssembly.Module | Uint8Array | ArrayBuffer | Response | URL | string;

/** A getter may call back in. Without a bound it could overflow the module's stack, which would end the instance. */
const DEEPEST_CALL = 8;

let loading: Promise<void> | undefined;
let isLoaded = false;
let depth = 0;
/** Set for good once the instance has stopped in the middle of a call, which may have left anything half changed. */
let ended: { cause: unknown } | undefined;

/**
 * Loads the WebAssembly module, by default from beside this package's scripts. Await it before any other call.
 * Once it has succeeded, calling it again changes nothing.
 */
export async function init(source?: WasmSource | PromiseLike<WasmSource>): Promise<void> {
  await loadOnce(source, 'aegis_authz.wasm', () => new URL('../../aegis_authz.wasm', import.meta.url));
}

/** Each entry point writes its module's address out in full, which is how bundlers find the file. */
export async function loadOnce(source: WasmSource | PromiseLike<WasmSource> | undefined, name: string, address: () => URL): Promise<void> {
  loading ??= instantiate(source, address).catch((cause: unknown) => {
    loading = undefined;
    const hint = `serve ${name} or pass it to init, and allow 'wasm-unsafe-eval' in any Content-Security-Policy`;
    throw new AegisError('the WebAssembly module could not be loaded', { code: 'invalid_argument', hint, cause });
  });
  await loading;
  refuseIfEnded();
}

async function instantiate(source: WasmSource | PromiseLike<WasmSource> | undefined, address: () => URL): Promise<void> {
  await load({ module_or_path: (await source) ?? address() });
  isLoaded = true;
}

function refuseIfEnded(): void {
  if (!ended) return;
  const hint = 'reload the page, or restart the worker';
  throw new AegisError('aegis-authz panicked or ran out of memory, and has stopped', { code: 'panic', hint, ...ended });
}

/** The part of the array that the message fills. */
function trimmed(array: Uint8Array): Uint8Array {
  return array.subarray(0, array[0]! + (array[1]! << 8) + (array[2]! << 16) + array[3]! * 2 ** 24);
}

class Values {
  constructor(private readonly source: Read) {}

  read(...question: Parameters<Read>): Uint8Array | undefined {
    let message;
    try {
      message = trimmed(this.source(...question));
    } catch {
      // The engine reports the value as unreadable.
    }
    // If a getter's own call panicked, the call that ran the getter must not go on either.
    refuseIfEnded();
    return message;
  }
}

function enter(request: Uint8Array, read: Read): Reply {
  refuseIfEnded();
  if (!isLoaded) {
    throw new AegisError('the WebAssembly module is not loaded', { code: 'invalid_argument', hint: 'await init() first' });
  }
  if (depth >= DEEPEST_CALL) {
    throw new AegisError(`calls from getters exceed the limit of ${DEEPEST_CALL} levels`, { code: 'limit_exceeded' });
  }
  const [message, values] = [trimmed(request), new Values(read)];
  let reply: Reply;
  depth++;
  try {
    reply = call(message, values);
  } catch (cause) {
    ended ??= { cause };
  }
  depth--;
  refuseIfEnded();
  return reply;
}

export const engine: Engine = { call: enter, hasStopped: () => ended !== undefined, now: () => Date.now() };
