// UCAN 1.0. The package exports this module as `ucan1`.

import { type Algorithm, type Identity, signerOf } from './identity.js';
import { backendOf, type NowOptions } from './revocation.js';
import type { Bytes, Optional } from './tree.js';
import type { Refusal, SingleUseOptions, StoreOptions, UnreadableLink } from './ucan.js';
import { call } from './wire/call.js';
import { run } from './wire/callbacks.js';
import { split } from './wire/kinds.js';
import type { ForeignLink, Link } from './wire/link.js';

export { Link } from './wire/link.js';

/** What `args`, `meta` and policies hold. An integer beyond 2^53 is a bigint. */
export type Value = null | boolean | number | bigint | string | Uint8Array | Link | Value[] | ValueMap;

export interface ValueMap {
  [key: string]: Value;
}

/** A token's bytes, or a container that holds it with its proofs. */
export type Encoded = string | Bytes;

export type Version = '1.0.0' | '1.0.0-rc.1';

/** Statements such as `['==', '.to', 'ann']`, all of which must hold. */
export type Policy = readonly (readonly unknown[])[];

export interface Issued {
  token: Uint8Array<ArrayBuffer>;
  cid: string;
  /** The token with the proofs that it needs, as one string for a header. */
  container: string;
}

interface Payload {
  iss: string;
  cmd: string;
  nonce: Uint8Array;
  meta?: ValueMap;
  nbf?: number;
  exp: number | null;
}

export interface DelegationPayload extends Payload {
  aud: string;
  /** Null in a powerline delegation. */
  sub: string | null;
  pol: Value[][];
}

export interface InvocationPayload extends Payload {
  aud?: string;
  sub: string;
  args: ValueMap;
  /** Root first. */
  prf: Link[];
  iat?: number;
  cause?: Link;
}

interface Envelope {
  cid: string;
  version: Version;
  algorithm: Algorithm;
}

export interface Delegation extends Envelope {
  kind: 'delegation';
  payload: DelegationPayload;
}

export interface Invocation extends Envelope {
  kind: 'invocation';
  payload: InvocationPayload;
}

export type Token = Delegation | Invocation;

/** Test `valid`: like every object, a refusal is truthy. */
export type Verification<P> =
  | { valid: true; cid: string; payload: P; proofs: Delegation[] }
  | ({ valid: false } & Refusal);

export type ProofOptions = Optional<{
  /** Delegations in any order, among which the chain is found. */
  proofs: readonly Encoded[];
}>;

export type RevokeOptions = ProofOptions & Optional<{ version: Version }>;

type IssueOptions = RevokeOptions &
  NowOptions &
  Optional<{
    /** Counted from `now`. By default 3600 for a delegation and 300 for an invocation. */
    expirationSeconds: number;
    neverExpires: boolean;
    /** Signed data that grants nothing. */
    meta: object;
    /** Random by default. */
    nonce: Bytes;
  }>;

export type DelegateOptions = IssueOptions &
  Optional<{
    /** Whose authority is passed on; the issuer's own by default. */
    subject: string;
    /** Passes on the issuer's authority over every other subject, in place of `subject`. */
    powerline: boolean;
    policy: Policy;
    /** Unix seconds. */
    notBefore: number | Date;
  }>;

export type InvokeOptions = IssueOptions &
  Optional<{
    args: object;
    /** Who is to execute it; the subject by default. */
    audience: string;
    /** Unix seconds. */
    issuedAt: number | Date;
    /** The receipt that asked for it. */
    cause: Link | ForeignLink;
  }>;

type CheckOptions = ProofOptions & NowOptions & StoreOptions;

export type ValidateOptions = CheckOptions & Optional<{ audience: string; subject: string }>;

export type VerifyOptions = CheckOptions &
  SingleUseOptions &
  Optional<{
    /** Whose authority it must use; the executor's by default. */
    subject: string;
    /** In place of `subject`. Anyone can then make a valid invocation, and you must judge its subject. */
    anySubject: boolean;
  }>;

/** Lets `audience` use `command`, and the commands below it. */
export function delegate(
  issuer: Identity,
  audience: string,
  command: string,
  options?: DelegateOptions,
): Promise<Issued> {
  return run(signerOf(issuer), 'ucan1.delegate', issuer, audience, command, options);
}

/** Asks for `command` to be run on the authority of `subject`. It rejects unless the proofs allow that now. */
export function invoke(issuer: Identity, subject: string, command: string, options?: InvokeOptions): Promise<Issued> {
  return run(signerOf(issuer), 'ucan1.invoke', issuer, subject, command, options);
}

/** Makes the `/ucan/revoke` invocation for a delegation. */
export function revoke(issuer: Identity, delegation: Encoded, options?: RevokeOptions): Promise<Issued> {
  return run(signerOf(issuer), 'ucan1.revoke', issuer, delegation, options);
}

/** Verifies an invocation for the DID that is asked to run it. A bad token and a failing store are verdicts. */
export async function verify(
  invocation: Encoded,
  executor: string,
  options?: VerifyOptions,
): Promise<Verification<InvocationPayload>> {
  const [{ revocations }, rest] = split(options, 'revocations');
  return await run(backendOf(revocations), 'ucan1.verify', invocation, executor, rest, revocations);
}

/** Checks that a delegation and its chain are valid now. Only {@link verify} authorizes anything. */
export async function validate(
  delegation: Encoded,
  options?: ValidateOptions,
): Promise<Verification<DelegationPayload>> {
  const [{ revocations }, rest] = split(options, 'revocations');
  return await run(backendOf(revocations), 'ucan1.validate', delegation, rest, revocations);
}

/** Reads a token, or the one that a container ends in. Nothing is verified. */
export function parse(token: Encoded): Token {
  return call('ucan1.parse', token);
}

/** Lists a token's chain, root first. Nothing is verified. */
export function inspect(token: Encoded, options?: ProofOptions): (Token | UnreadableLink)[] {
  return call('ucan1.inspect', token, options);
}

/** Whether `args` meets every statement. A malformed policy is an error. */
export function evaluatePolicy(policy: Policy, args: Value | object): boolean {
  return call('ucan1.evaluatePolicy', policy, args);
}

/** Puts tokens, and the contents of other containers, into one string that is safe in a header. */
export function pack(tokens: readonly Encoded[]): string {
  return call('ucan1.pack', tokens);
}

export function unpack(container: Encoded): Uint8Array<ArrayBuffer>[] {
  return call('ucan1.unpack', container);
}

/** Whether this is meant as a UCAN 1.0 token or container, and not as a JWT or a CID. */
export function isUcan1(token: Encoded): boolean {
  return call('ucan1.recognise', token);
}
