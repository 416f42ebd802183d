import type { AccessControl, Filtered, Operation, Operations, Patch } from './access.js';
import type { ErrorCode } from './errors.js';
import { backendOf, type NowOptions, type ProofOptions, type RevocationStore } from './revocation.js';
import type { Data, Optional, Path } from './tree.js';
import type { Refusal, SingleUseOptions, StoreOptions } from './ucan.js';
import type { Value, ValueMap } from './ucan1.js';
import { call, free } from './wire/call.js';
import { run } from './wire/callbacks.js';
import { type Handle, Held } from './wire/handle.js';
import { split } from './wire/kinds.js';

export type AuthorizerOptions = StoreOptions &
  SingleUseOptions & {
    /** The service's DID, to which every token must be addressed. */
    readonly audience: string;
    /** The name by which capabilities know the data. */
    readonly tree: string;
    readonly access: AccessControl;
  };

export type RequestOptions = NowOptions &
  ProofOptions &
  SingleUseOptions &
  Optional<{
    /** For `authorize`: judges the node alone, and not what is inside it. */
    shallow: boolean;
    /** For `filter` and `checkPatch`: hidden elements keep their places in arrays. */
    keepIndexes: boolean;
  }>;

/** Test `allowed`: like every object, a denial is truthy. */
export interface Authorization {
  allowed: boolean;
  /** Safe to show the caller. */
  reason: string;
  /** The token's issuer, unless the token was refused. */
  subject: string | null;
  /** The issuer at the root of the chain, whose rights were used. */
  onBehalfOf: string | null;
  /** Set when the token itself was refused: a 401 rather than a 403, or a 503 for `store_unavailable`. */
  code?: ErrorCode;
}

export interface ChangeAuthorization extends Authorization {
  /** The refused paths, each cut back to what the caller supplied or may read. */
  denied: string[];
}

/** What a UCAN 1.0 token says about one part of a tree. */
export interface TreeCommand {
  /** To delegate or to invoke. */
  command: string;
  /** For a delegation. */
  policy: Value[][];
  /** For an invocation. */
  args: ValueMap;
}

/** The command, policy and arguments for these operations on a node of a tree and on all that is inside it. */
export function treeCommand(tree: string, path: Path, operations: Operations): TreeCommand {
  return call('authorizer.treeCommand', tree, path, operations);
}

let callerOf: (handle: Handle) => Caller;

/** The verdict on a token, for one request. It sees rules change and its token expire, but no later revocation. */
export class Caller extends Held {
  /** Whether the token was accepted. Anyone can make a valid token, so this allows nothing yet. */
  readonly valid: boolean;
  /** The token's issuer, unless the token was refused. */
  readonly subject: string | null;
  /** Why the token was refused. */
  readonly refusal: Refusal | null;

  private constructor(handle: Handle) {
    super(handle);
    [this.subject, this.refusal] = call<[string | null, Refusal | null]>('authorizer.describe', handle);
    this.valid = this.refusal === null;
  }

  static {
    callerOf = (handle) => new Caller(handle);
  }

  /** Whether the operation is allowed on the node and on everything inside it, and why. */
  authorize(path: Path, operation: Operation, data?: Data): Authorization {
    return call('authorizer.authorize', this, path, operation, data);
  }

  /** A copy with only what the caller may read, or null. For a refused token it throws that token's code. */
  filter<T extends Data>(data: T): Filtered<T> | null {
    return call('authorizer.filter', this, data);
  }

  checkWrite(path: Path, newValue: Data, data: Data): ChangeAuthorization {
    return call('authorizer.checkWrite', this, path, newValue, data);
  }

  checkPatch(patch: Patch, data: Data): ChangeAuthorization {
    return call('authorizer.checkPatch', this, patch, data);
  }
}

/**
 * Decides what the sender of a token may do to one tree. Each question is short for
 * {@link authenticate} and then the same question to the {@link Caller}.
 */
export class Authorizer extends Held {
  readonly #revocations: RevocationStore | undefined;

  constructor(options: AuthorizerOptions) {
    const [{ access, revocations }, rest] = split(options, 'access', 'revocations');
    super(call('authorizer.new', rest, access, revocations));
    this.#revocations = revocations;
  }

  /** Verifies the token and asks the store, once. A bad token and a failing store are verdicts. */
  async authenticate(token: string, options?: RequestOptions): Promise<Caller> {
    return callerOf(await this.#authenticate(token, options));
  }

  async authorize(
    token: string,
    path: Path,
    operation: Operation,
    data?: Data,
    options?: RequestOptions,
  ): Promise<Authorization> {
    call('authorizer.checkPath', path);
    call('authorizer.checkOperation', operation);
    return askOnce(await this.#authenticate(token, options), 'authorizer.authorize', path, operation, data);
  }

  /** For a refused token it rejects with that token's code. */
  async filter<T extends Data>(token: string, data: T, options?: RequestOptions): Promise<Filtered<T> | null> {
    return askOnce(await this.#authenticate(token, options), 'authorizer.filter', data);
  }

  async checkWrite(
    token: string,
    path: Path,
    newValue: Data,
    data: Data,
    options?: RequestOptions,
  ): Promise<ChangeAuthorization> {
    call('authorizer.checkPath', path);
    return askOnce(await this.#authenticate(token, options), 'authorizer.checkWrite', path, newValue, data);
  }

  async checkPatch(token: string, patch: Patch, data: Data, options?: RequestOptions): Promise<ChangeAuthorization> {
    return askOnce(await this.#authenticate(token, options), 'authorizer.checkPatch', patch, data);
  }

  #authenticate(token: string, options: RequestOptions | undefined): Promise<Handle> {
    return run(backendOf(this.#revocations), 'authorizer.authenticate', this, token, options, this.#revocations);
  }
}

function askOnce<T>(caller: Handle, name: string, ...args: unknown[]): T {
  try {
    return call(name, caller, ...args);
  } finally {
    free(caller);
  }
}
