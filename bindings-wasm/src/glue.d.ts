// What wasm-bindgen writes for `lib.rs`.

import type { Read, Reply } from '../../bindings-js/src/wire/engine.js';

export interface Values {
  read(...question: Parameters<Read>): Uint8Array | undefined;
}

export function call(request: Uint8Array, values: Values): Reply;

export default function load(options: { module_or_path: unknown }): Promise<unknown>;
