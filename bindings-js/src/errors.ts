/** The stable cause of an error or of a refused token. Later releases may add to these. */
export type ErrorCode =
  | 'invalid_argument'
  | 'limit_exceeded'
  | 'invalid_encoding'
  | 'invalid_json'
  | 'invalid_data'
  | 'unsupported_version'
  | 'callback_failed'
  | 'null_argument'
  | 'panic'
  | 'invalid_path'
  | 'invalid_selector'
  | 'invalid_subject'
  | 'invalid_operation'
  | 'invalid_policy'
  | 'invalid_patch'
  | 'invalid_rules'
  | 'invalid_key'
  | 'invalid_did'
  | 'unsupported_algorithm'
  | 'invalid_signature'
  | 'no_private_key'
  | 'randomness_unavailable'
  | 'malformed_token'
  | 'invalid_header'
  | 'invalid_payload'
  | 'invalid_capability'
  | 'algorithm_mismatch'
  | 'token_expired'
  | 'token_not_yet_valid'
  | 'wrong_audience'
  | 'proof_not_found'
  | 'proof_misaligned'
  | 'proof_time_exceeded'
  | 'proof_version_newer'
  | 'escalation'
  | 'untrusted_issuer'
  | 'wrong_root_issuer'
  | 'missing_capability'
  | 'token_revoked'
  | 'device_revoked'
  | 'token_replayed'
  | 'invalid_revocation'
  | 'invalid_cid'
  | 'store_unavailable'
  | 'store_damaged'
  | 'wrong_passphrase'
  | 'invalid_request'
  | 'unauthorized'
  | 'action_not_allowed'
  | 'payload_not_allowed'
  | 'idempotency_conflict'
  | 'request_in_progress'
  | 'signing_failed'
  | 'audit_failed'
  | 'invalid_response'
  | 'signature_expired'
  | 'invalid_statement'
  | 'invalid_command'
  | 'malformed_policy'
  | 'policy_not_met'
  | 'subject_misaligned'
  | 'chain_not_rooted'
  | 'invalid_container';

/** A place in a text, counted in Unicode code points. */
export interface Position {
  /** Begins at 0. */
  offset: number;
  /** Begins at 1. */
  line: number;
  /** Begins at 1. */
  column: number;
}

export interface ErrorDetails {
  code: ErrorCode;
  /** The node of the data, or the rule, that the error is about. */
  path?: string;
  /** Where a syntax error is. */
  position?: Position;
  /** How to mend it. */
  hint?: string;
}

/** Misuse or bad input, thrown or rejected. A denial is a value, never an error. */
export class AegisError extends Error implements ErrorDetails {
  readonly code: ErrorCode;
  declare readonly path?: string;
  declare readonly position?: Position;
  declare readonly hint?: string;
  /** What your getter or callback threw. */
  declare cause?: unknown;

  constructor(message: string, { code, path, position, hint, cause }: ErrorDetails & { cause?: unknown }) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    if (path !== undefined) this.path = path;
    if (position !== undefined) this.position = position;
    if (hint !== undefined) this.hint = hint;
  }

  static {
    this.prototype.name = 'AegisError';
  }
}

export function misuse(message: string): AegisError {
  return new AegisError(message, { code: 'invalid_argument' });
}
