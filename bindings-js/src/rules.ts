import type { Bytes, Data, Json, Optional, Path } from './tree.js';
import { call, callListing } from './wire/call.js';
import { type Handle, Held } from './wire/handle.js';

export type RulesOperation = 'read' | 'write' | 'delete' | 'update';

/** The facts of one request. A rule that reads data which is left out fails. */
export type RulesContext = Optional<{
  /** The caller's claims. Null is an anonymous caller. */
  auth: object | null;
  /** The stored value at the target path. */
  resource: Data;
  /** The whole database before the operation. */
  root: Data;
  /** The value to write, or an update's values by relative path. */
  newData: Data;
  /** A read's ordering, bounds and limits. */
  query: object | null;
  /** Unix milliseconds; the clock by default. */
  now: number | Date;
  /** Adds a trace to the decision. */
  explain: boolean;
}>;

export interface FirebaseRule {
  /** Where it stands, such as `/posts/$id`. */
  path: string;
  kind: 'read' | 'write' | 'validate';
  expression: string;
}

export interface TraceEntry {
  rule: FirebaseRule;
  /** The node of the data that it was tried at. */
  path: string;
  outcome: 'true' | 'false' | 'error';
  /** The sub-expression that was false, or that raised the error. */
  failed?: string;
  error?: string;
}

export interface RulesDecision {
  allowed: boolean;
  reason: string;
  /** With `explain`: each rule tried, in order. */
  trace?: TraceEntry[];
}

let rulesOf: (handle: Handle) => Rules;

/** Compiled rules, from {@link parseRules} or {@link rules}. */
export class Rules extends Held {
  static {
    rulesOf = (handle) => new Rules(handle);
  }

  /** Every `.read`, `.write` and `.validate`, in the order of the file. */
  list(): FirebaseRule[] {
    return call('rules.list', this);
  }

  toJSON(): { rules: { [key: string]: Json } } {
    return call('rules.json', this);
  }
}

/** Compiles a `{ rules }` object, or the text or bytes of a rules file. */
export function parseRules(source: { readonly rules: object } | string | Bytes): Rules {
  return rulesOf(call('rules.parse', source));
}

export function evaluateRules(
  compiled: Rules,
  path: Path,
  operation: RulesOperation,
  context?: RulesContext,
): RulesDecision {
  return callListing('rules.evaluate', [compiled, path, operation], context);
}

/** Collects rules path by path. Mistakes are reported by {@link build}. */
export class RulesBuilder {
  readonly #steps: object[] = [];

  /** Sets the place of the rules that follow, such as `/posts/$id`. At first it is the root. */
  path(path: string): this {
    return this.#add({ path });
  }

  read(rule: string | boolean): this {
    return this.#add({ read: rule });
  }

  write(rule: string | boolean): this {
    return this.#add({ write: rule });
  }

  validate(rule: string | boolean): this {
    return this.#add({ validate: rule });
  }

  build(): Rules {
    return rulesOf(call('rules.build', this.#steps));
  }

  #add(step: object): this {
    this.#steps.push(step);
    return this;
  }
}

export function rules(): RulesBuilder {
  return new RulesBuilder();
}
