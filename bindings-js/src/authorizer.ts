import type { AccessControl, Filtered, Operation, Operations, Patch } from './access.js';
import { type Authorization, type Caller, callerOf, type ChangeAuthorization } from './caller.js';
import type { Stated } from './inference.js';
import { backendOf, type NowOptions, type ProofOptions, type RevocationStore } from './revocation.js';
import type { Data, Optional, Path } from './tree.js';
import type { SingleUseOptions, StoreOptions } from './ucan.js';
import type { Value, ValueMap } from './ucan1.js';
import { call, free } from './wire/call.js';
import { run } from './wire/callbacks.js';
import { type Handle, Held } from './wire/handle.js';
import { split } from './wire/kinds.js';

export type AuthorizerOptions<Action extends string = never> = StoreOptions &
  SingleUseOptions & {
    /** The service's DID, to which every token must be addressed. */
    readonly audience: string;
    /** The name by which capabilities know the data. */
    readonly tree: string;
    readonly access: AccessControl<Action>;
  };

export type RequestOptions = NowOptions &
  ProofOptions &
  SingleUseOptions &
  Optional<{
    /** Judges the node alone, and not what is inside it. */
    shallow: boolean;
    /** For `filter` and patches: hidden elements keep their places in arrays. */
    keepIndexes: boolean;
  }>;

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
export function treeCommand<Action extends string = never>(
  tree: string,
  path: Path,
  operations: Operations<Stated<Action>>,
): TreeCommand {
  return call('authorizer.treeCommand', tree, path, operations);
}

/**
 * Decides what the sender of a token may do to one tree. Each question is short for
 * {@link authenticate} and then the same question to the {@link Caller}.
 */
export class Authorizer<Action extends string = never> extends Held {
  readonly #access: AccessControl<Action> | undefined;
  readonly #revocations: RevocationStore | undefined;

  constructor(options: AuthorizerOptions<Action>) {
    const [{ access, revocations }, rest] = split(options, 'access', 'revocations');
    super(call('authorizer.new', rest, access, revocations));
    this.#access = access;
    this.#revocations = revocations;
  }

  /** Verifies the token and asks the store, once. A bad token and a failing store are verdicts. */
  async authenticate(token: string, options?: RequestOptions): Promise<Caller<Action>> {
    return callerOf(await this.#authenticate(token, options));
  }

  async authorize(
    token: string,
    path: Path,
    operation: Operation | Action,
    data?: Data,
    options?: RequestOptions,
  ): Promise<Authorization> {
    call('authorizer.checkPath', path);
    call('authorizer.checkOperation', this.#access, operation);
    return askOnce(await this.#authenticate(token, options), 'caller.authorize', path, operation, data);
  }

  /** For a refused token it rejects with that token's code. */
  async filter<T extends Data>(token: string, data: T, options?: RequestOptions): Promise<Filtered<T> | null> {
    return askOnce(await this.#authenticate(token, options), 'caller.filter', data);
  }

  async checkWrite(
    token: string,
    path: Path,
    newValue: Data,
    data: Data,
    options?: RequestOptions,
  ): Promise<ChangeAuthorization> {
    call('authorizer.checkPath', path);
    return askOnce(await this.#authenticate(token, options), 'caller.checkWrite', path, newValue, data);
  }

  async checkPatch(token: string, patch: Patch, data: Data, options?: RequestOptions): Promise<ChangeAuthorization> {
    return askOnce(await this.#authenticate(token, options), 'caller.checkPatch', patch, data);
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
