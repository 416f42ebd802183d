import { call, free } from './wire/call.js';
import { type Handle, Held } from './wire/handle.js';

/** JSON as it comes back. An integer beyond 2^53 is a bigint. */
export type Json = null | boolean | number | bigint | string | Json[] | { [key: string]: Json };

/** Plain objects, arrays and their leaves, which are read in place, or a {@link Document}. */
export type Data = object | string | number | bigint | boolean | null;

/** A JSON Pointer, or keys and indexes that are taken literally. */
export type Path = string | readonly (string | number)[];

export type Bytes = Uint8Array | ArrayBuffer;

/** Options, in which `undefined` is the same as leaving a member out. */
export type Optional<T> = { readonly [Key in keyof T]?: T[Key] | undefined };

/** A node and where it is. From plain data the value is your own; from a Document it is a copy. */
export interface Found<T = unknown> {
  path: string;
  value: T;
}

const parsed = Symbol('parsed');

function asDocument(handle: Handle): Handle {
  handle.isDocument = true;
  return handle;
}

/** An immutable copy of some data inside the engine, where it is quickest to ask about. */
export class Document extends Held {
  constructor(value: Data);
  constructor(value: Data, how?: typeof parsed) {
    super(asDocument(call(how === parsed ? 'tree.parse' : 'tree.document', value)));
  }

  /** Parses JSON in UTF-8 or UTF-16, with or without a byte-order mark. Duplicate keys are refused. */
  static parse(source: string | Bytes): Document {
    return Reflect.construct(Document, [source, parsed]) as Document;
  }

  /** Gives its memory back now, rather than when it is collected. It cannot be used afterwards. */
  free(): void {
    free(this);
  }

  toJSON(): Json {
    return call('tree.value', this, '/');
  }
}

/** A selector, parsed once. */
export class Selector extends Held {
  constructor(readonly source: string) {
    super(call('tree.compile', source));
  }

  /** The matching nodes in document order, each once. */
  select<T = unknown>(data: Data): Found<T>[] {
    return call('tree.selectWith', this, data);
  }

  /** Whether the node at `path` is itself a match. Without data, no predicate holds. */
  matches(path: Path, data?: Data): boolean {
    return call('tree.matches', this, path, data);
  }

  override toString(): string {
    return this.source;
  }
}

export function compile(selector: string): Selector {
  return new Selector(selector);
}

/** The matching nodes in document order, each once. */
export function select<T = unknown>(selector: string, data: Data): Found<T>[] {
  return call('tree.select', selector, data);
}

/** Makes any text one literal segment of a selector, or one string in a predicate. */
export function escapeSegment(text: string): string {
  return call('tree.escape', text);
}

/** Every value that is no container, null included. */
export function getLeaves(data: Data): Found<null | boolean | number | bigint | string | Date>[] {
  return call('tree.leaves', data);
}

/** Every object below the root. */
export function getBranches(data: Data): Found<Record<string, unknown>>[] {
  return call('tree.branches', data);
}

/** The value at `path`, or undefined if there is none. */
export function getValue<T = unknown>(data: Data, path: Path): T | undefined {
  return call('tree.value', data, path);
}

/** Whether there is a node at `path`. A null that is present exists. */
export function pathExists(data: Data, path: Path): boolean {
  return call('tree.exists', data, path);
}
