import type { Operation } from './access.js';
import type { ErrorCode, ErrorDetails } from './errors.js';
import { type Identity, type PublicKey, signerOf } from './identity.js';
import type { Stated } from './inference.js';
import {
  backendOf,
  type NowOptions,
  type ProofOptions,
  type RevocationRecord,
  type RevocationStore,
} from './revocation.js';
import type { Json, Optional } from './tree.js';
import { call } from './wire/call.js';
import { run } from './wire/callbacks.js';
import { split } from './wire/kinds.js';

/** An ability on a resource. Any further member is a caveat, which each child must repeat. */
export interface Capability {
  with: string;
  can: string;
  [caveat: string]: unknown;
}

export interface UCANHeader {
  alg: string;
  typ: string;
  ucv: string;
  [other: string]: unknown;
}

export interface UCANPayload {
  iss: string;
  aud: string;
  nbf?: number;
  /** Null in a 0.9 token that never expires. */
  exp: number | null;
  nnc?: string;
  fct?: Json[];
  /** What the token claims, proven or not. */
  att: Capability[];
  /** Tokens, or their CIDs. */
  prf: string[];
  [other: string]: unknown;
}

/** A well-formed token that anyone may have written. */
export interface UnverifiedUCAN {
  header: UCANHeader;
  payload: UCANPayload;
  cid: string;
}

/** A proof that is missing or unreadable. */
export interface UnreadableLink {
  cid: string;
  error: ErrorDetails & { message: string };
}

export type InspectedUCAN = (UnverifiedUCAN | UnreadableLink) & {
  /** Where each entry of its `prf` is in the list. */
  proofs: number[];
};

export interface Refusal {
  code: ErrorCode;
  error: string;
  /** The CID of the link at fault. */
  link?: string;
}

/** Test `valid`: like every object, a refusal is truthy. */
export type Verification =
  | { valid: true; payload: UCANPayload; capabilities: Capability[] }
  | ({ valid: false } & Refusal);

export type IssueOptions = NowOptions &
  Optional<{
    /** Its life, counted from `now`; 3600 by default. It never outlives a proof. */
    expirationSeconds: number;
    /** Unix seconds. */
    notBefore: number | Date;
    /** Signed statements that grant nothing. */
    facts: readonly object[];
    /** Random by default; empty for none. */
    nonce: string;
    /** Tokens addressed to the issuer, to carry as proofs. */
    proofs: readonly string[];
  }>;

export type StoreOptions = Optional<{
  /** The store to ask. */
  revocations: RevocationStore;
  /** The seconds by which clocks may differ; 0 by default. */
  clockTolerance: number;
}>;

export type SingleUseOptions = Optional<{
  /** Accepts a token once only, through the store. */
  singleUse: boolean;
}>;

export type VerifyOptions = NowOptions &
  ProofOptions &
  StoreOptions &
  SingleUseOptions &
  Optional<{
    /** The DID that the token must be addressed to. */
    audience: string;
    /** Each must be proven. Here alone, `with: '*'` asks for the ability on some resource. */
    requiredCapabilities: readonly Capability[];
    /** The DID at which a capability must have begun. */
    rootIssuer: string;
  }>;

export function createUCAN(
  issuer: Identity,
  audience: string,
  capabilities: readonly Capability[],
  options?: IssueOptions,
): Promise<string> {
  return run(signerOf(issuer), 'ucan.create', issuer, audience, capabilities, options);
}

/** Passes on part of a token, which must be valid, be addressed to `issuer` and cover the capabilities. */
export function delegateCapabilities(
  parent: string,
  issuer: Identity,
  audience: string,
  capabilities: readonly Capability[],
  options?: IssueOptions,
): Promise<string> {
  return run(signerOf(issuer), 'ucan.delegate', parent, issuer, audience, capabilities, options);
}

/**
 * Verifies a token for someone who trusts `publicKey`: its issuer, or one further up the chain.
 * A bad token and a failing store are verdicts. Only bad arguments reject.
 */
export async function verifyUCAN(
  token: string,
  publicKey: PublicKey,
  options?: VerifyOptions,
): Promise<Verification> {
  const [{ revocations }, rest] = split(options, 'revocations');
  return await run(backendOf(revocations), 'ucan.verify', token, publicKey, rest, revocations);
}

/** Reads a token. Its signature, times and proofs are not checked. */
export function parseUCAN(token: string): UnverifiedUCAN {
  return call('ucan.parse', token);
}

/** Lists a token, first, and each proof behind it. Nothing is verified. */
export function inspectUCAN(token: string, options?: ProofOptions): InspectedUCAN[] {
  return call('ucan.inspect', token, options);
}

/** Signs a record that revokes a token. It counts only if `identity` issued a link of the token's chain. */
export function createRevocation(identity: Identity, token: string): Promise<RevocationRecord> {
  return run(signerOf(identity), 'ucan.revoke', identity, token);
}

/** The capability to do something to what a selector matches in a tree. */
export function treeCapability<Action extends string = never>(
  tree: string,
  selector: string,
  operation: Operation | Stated<Action> | '*',
): Capability {
  return call('ucan.treeCapability', tree, selector, operation);
}

/** Forgets every token that this process has verified. No verdict changes; the next ones take longer. */
export function clearUCANCache(): void {
  call('ucan.clearCache');
}
