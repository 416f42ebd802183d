// What travels between a custodial signer and its callers.

import type { Algorithm } from './identity.js';
import type { Capability } from './ucan.js';

/** The payload of each action. */
export interface SignerPayloads {
  'ucan.issue': { audience: string; capabilities: readonly Capability[]; expirationSeconds: number };
  'message.sign': { domain: string; message: string };
  /** A transfer in no chain's own format. The amount is a decimal, such as `'12.50'`. */
  'transaction.sign': { asset: string; recipient: string; amount: string };
}

export type SignerAction = keyof SignerPayloads;

/** The actions that give a signed statement. */
export type StatementAction = Exclude<SignerAction, 'ucan.issue'>;

export type ActionPayload<A extends SignerAction = SignerAction> = {
  [Action in A]: { action: Action; payload: SignerPayloads[Action] };
}[A];

export type ExecuteRequest<A extends SignerAction = SignerAction> = ActionPayload<A> & {
  version: 1;
  /** The caller's name for this request. A repeat under it gets the first answer. */
  idempotencyKey: string;
  /** A UCAN from the caller to the signer that proves its right to the action. */
  token: string;
  proofs?: string[];
};

/** What a signer checked and signed. Times are Unix seconds. */
export type Statement<A extends StatementAction = StatementAction> = ActionPayload<A> & {
  type: 'aegis-authz/statement/1';
  signer: string;
  caller: string;
  idempotencyKey: string;
  /** Whoever acts on a statement remembers this until the expiry, so as to act once. */
  nonce: string;
  issuedAt: number;
  expiresAt: number;
};

export interface SignedStatement<A extends StatementAction = StatementAction> {
  statement: Statement<A>;
  /** Of the statement's canonical JSON, in unpadded base64url. */
  signature: string;
}

export type SignerSuccess<A extends SignerAction = SignerAction> = {
  [Action in A]: {
    ok: true;
    action: Action;
    result: Action extends StatementAction ? SignedStatement<Action> : { token: string };
  };
}[A];

export type SignerFailureCode =
  | 'invalid_request'
  | 'unsupported_version'
  | 'unauthorized'
  | 'action_not_allowed'
  | 'payload_not_allowed'
  | 'idempotency_conflict'
  | 'request_in_progress'
  | 'store_unavailable'
  | 'signing_failed'
  | 'audit_failed'
  | 'invalid_response'
  | 'signature_expired';

export interface SignerFailure {
  ok: false;
  code: SignerFailureCode;
  error: string;
  /** Whether the same request, under the same idempotency key, may succeed later. */
  retryable: boolean;
}

export type ExecuteResponse<A extends SignerAction = SignerAction> = SignerSuccess<A> | SignerFailure;

export interface HealthResponse {
  version: 1;
  /** Both stores answered, and the signer is not revoked. */
  ok: boolean;
  revocations: boolean;
  idempotency: boolean;
  revoked: boolean;
}

export interface SignerMetadata {
  version: 1;
  did: string;
  algorithm: Algorithm;
  actions: SignerAction[];
}
