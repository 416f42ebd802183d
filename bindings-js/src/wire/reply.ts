// Reads what the engine's `json.rs` and `job.rs` write.

import { AegisError, type ErrorDetails } from '../errors.js';
import { Link } from './link.js';
import { type Session, THREW } from './message.js';

// The signs before a reply's JSON.
const FAILURE = 0x21; // !
const MARKED = 0x2a; // *
const WAITING = 0x3f; // ?

// The first unit of a marked string.
const BIG_INTEGER = 0xdc00;
const BYTES = '\udc01';
const HOST_VALUE = 0xdc02;
const LINK = 0xdc03;

/** A job that needs one of the host's callbacks. */
export class Waiting {
  constructor(readonly request: [job: number, callback: string, argument: never, bytes: Uint8Array]) {}
}

export function decode(text: string, session?: Session): unknown {
  switch (text.charCodeAt(0)) {
    case MARKED:
      return revive(JSON.parse(text.slice(1)), session?.values ?? []);
    case WAITING:
      return new Waiting(revive(JSON.parse(text.slice(1)), []) as Waiting['request']);
    case FAILURE: {
      const [message, details] = JSON.parse(text.slice(1)) as [string, ErrorDetails];
      throw new AegisError(message, message.includes(THREW) ? { ...details, cause: session?.thrown } : details);
    }
    default:
      return JSON.parse(text);
  }
}

function revive(value: unknown, values: readonly unknown[]): unknown {
  if (typeof value === 'string') return unmark(value, values);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) {
    if (value[0] === BYTES) return Uint8Array.from(value[1]);
    for (let index = 0; index < value.length; index++) value[index] = revive(value[index], values);
  } else {
    // JSON.parse made `__proto__` an own property, so assigning to it sets no prototype.
    const members = value as Record<string, unknown>;
    for (const key of Object.keys(members)) members[key] = revive(members[key], values);
  }
  return value;
}

function unmark(text: string, values: readonly unknown[]): unknown {
  switch (text.charCodeAt(0)) {
    case HOST_VALUE: {
      let id = 0;
      for (let index = 1; index < text.length; index++) id = 10 * id + text.charCodeAt(index) - 0x30;
      return values[id];
    }
    case BIG_INTEGER:
      return BigInt(text.slice(1));
    case LINK:
      return new Link(text.slice(1));
    default:
      return text;
  }
}
