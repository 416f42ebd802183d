import type {
  ActionPayload,
  ExecuteRequest,
  ExecuteResponse,
  HealthResponse,
  SignerAction,
  SignerFailureCode,
  SignerMetadata,
  SignerPayloads,
  Statement,
  StatementAction,
} from './contract.js';
import { type ErrorCode, misuse } from './errors.js';
import { type Identity, signerOf } from './identity.js';
import { backendOf, type NowOptions, type ProofOptions, type RevocationStore } from './revocation.js';
import type { IdempotencyBackend } from './storage.js';
import type { Optional } from './tree.js';
import type { Capability } from './ucan.js';
import { call } from './wire/call.js';
import { type Callbacks, requireMethods, run } from './wire/callbacks.js';
import { Held } from './wire/handle.js';
import { split } from './wire/kinds.js';

/** The actions that a signer carries out, each with its limits. In a list of names, `*` is any. */
export type Allowlist = Optional<{
  'ucan.issue': { capabilities: readonly Capability[]; audiences: readonly string[]; maxExpirationSeconds: number };
  'message.sign': { domains: readonly string[] };
  /** Each asset has the largest amount of one transfer. */
  'transaction.sign': { recipients: readonly string[]; assets: Readonly<Record<string, string>> };
}>;

/** One decision. It holds no token and no signature, and leaves out what is not known. */
export type AuditEvent = (ActionPayload | { action?: undefined; payload?: undefined }) & {
  /** Unix seconds. */
  time: number;
  signer: string;
  /** Whether a signature is about to be released. */
  allowed: boolean;
  /** Whether it was made for an earlier request with this idempotency key. */
  repeat: boolean;
  idempotencyKey?: string;
  caller?: string;
  tokenCid?: string;
  issuedCid?: string;
  nonce?: string;
  code?: SignerFailureCode;
  error?: string;
};

type ToleranceOptions = Optional<{
  /** The seconds by which clocks may differ. */
  clockTolerance: number;
}>;

export type SignerOptions = ToleranceOptions &
  Optional<{
    /** The `did:key`s at which a caller's right may begin. */
    issuers: readonly string[];
    allow: Allowlist;
    /** The life of a signed statement; 300 by default. */
    signatureSeconds: number;
    /** How long after a result has expired its record is kept; 86,400 by default. */
    retentionSeconds: number;
  }> & {
    readonly revocations: RevocationStore;
    /** Every process of one signer must share it. */
    readonly idempotency: IdempotencyBackend;
    /** Records each decision. If it throws or rejects, no signature is released. */
    readonly audit: (event: AuditEvent) => unknown;
  };

/** Holds a key, and signs a few checked kinds of request for others. By default: nothing, for nobody. */
export class CustodialSigner extends Held {
  readonly #revocations: RevocationStore | undefined;
  readonly #callbacks: Callbacks;

  constructor(identity: Identity, options: SignerOptions) {
    const [{ revocations, idempotency, audit }, rest] = split(options, 'revocations', 'idempotency', 'audit');
    super(call('signer.new', identity, rest, revocations));
    const answers = requireMethods(idempotency, 'idempotency', 'swap');
    if (typeof audit !== 'function') throw misuse('audit must be a function');
    this.#revocations = revocations;
    this.#callbacks = {
      ...signerOf(identity),
      ...backendOf(revocations),
      swap: (swap) => answers.swap(swap),
      audit: (event) => audit(event),
    };
  }

  /** Serves one request, given as JSON text, its bytes or a value. Every failure is a response. */
  execute(request: unknown, options?: NowOptions): Promise<ExecuteResponse> {
    return run(this.#callbacks, 'signer.execute', this, this.#revocations, request, options);
  }

  /** Tries both stores. */
  health(): Promise<HealthResponse> {
    return run(this.#callbacks, 'signer.health', this, this.#revocations);
  }

  metadata(): SignerMetadata {
    return call('signer.metadata', this);
  }
}

export type SignerClientOptions = ToleranceOptions &
  Optional<{
    /** The actions that it lets itself send. By default none. */
    allow: readonly SignerAction[];
  }>;

export type SignerRequestOptions = ProofOptions &
  Optional<{
    /** Random by default. To retry, send the same key again. */
    idempotencyKey: string;
  }>;

/** The caller's side. It makes requests and checks responses, and you carry them. */
export class SignerClient extends Held {
  /** Take the signer's DID from configuration, not from the service that it vouches for. */
  constructor(signer: string, options?: SignerClientOptions) {
    super(call('client.new', signer, options));
  }

  /** `token` is the caller's own UCAN to the signer. */
  request<A extends SignerAction>(
    action: A,
    payload: SignerPayloads[A],
    token: string,
    options?: SignerRequestOptions,
  ): ExecuteRequest<A> {
    return call('client.request', this, { action, payload }, token, options);
  }

  /** Passes a success only if the signer signed exactly what was asked for, and that has not expired. */
  check<A extends SignerAction>(
    request: ExecuteRequest<A> & { action: A },
    response: unknown,
    options?: NowOptions,
  ): Promise<ExecuteResponse<A>> {
    return run(undefined, 'client.check', this, request, response, options);
  }

  /** Throws `invalid_response` for one that is malformed or contradicts itself. */
  checkHealth(response: unknown): HealthResponse {
    return call('client.health', this, response);
  }

  /** Throws `invalid_response` for one that is malformed or another signer's. */
  checkMetadata(response: unknown): SignerMetadata {
    return call('client.metadata', this, response);
  }
}

export type StatementOptions = NowOptions &
  ToleranceOptions &
  Optional<{
    /** Required with `message.sign`, and only there. */
    domain: string;
  }>;

export type StatementVerification<A extends StatementAction = StatementAction> =
  | { valid: true; statement: Statement<A> }
  | { valid: false; code: ErrorCode; error: string };

/** Verifies `{ statement, signature }` for someone who expects this action from this signer. */
export function verifyStatement<A extends StatementAction>(
  signed: unknown,
  signer: string,
  action: A,
  options?: StatementOptions,
): Promise<StatementVerification<A>> {
  return run(undefined, 'signer.verify', signed, signer, action, options);
}

/** The right to ask an action of the signer with that DID. */
export function signerCapability(signer: string, action: SignerAction): Capability {
  return call('signer.capability', signer, action);
}

/** Whether the same request, under the same idempotency key, may succeed later. */
export function isRetryable(code: SignerFailureCode): boolean {
  return call('signer.isRetryable', code);
}
