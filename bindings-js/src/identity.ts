import { misuse } from './errors.js';
import type { Bytes, Optional } from './tree.js';
import { call } from './wire/call.js';
import { type Awaitable, type Callbacks, run } from './wire/callbacks.js';
import { type Handle, Held } from './wire/handle.js';

export type Algorithm = 'ES256' | 'EdDSA' | 'ES256K';

/** A public JSON Web Key. */
export interface Jwk {
  kty: 'EC' | 'OKP' | 'RSA';
  crv?: 'P-256' | 'secp256k1' | 'Ed25519';
  x?: string;
  y?: string;
  n?: string;
  e?: string;
}

/** A `did:key`, or a JWK of ours or of WebCrypto's. */
export type PublicKey = string | Optional<Record<keyof Jwk, string>>;

export type IdentityOptions = Optional<{
  /** ES256 by default. */
  algorithm: Algorithm | 'Ed25519';
  /** A label for people. It is never signed or sent. */
  displayName: string;
  /** Also makes a separate P-256 key for ECDH. */
  includeEncryptionKey: boolean;
  /** Unix milliseconds; the clock by default. */
  createdAt: number | Date;
}>;

/** Signs the message itself, not a digest of it. An ECDSA signature may be DER or raw. */
export type Signer = (message: Uint8Array<ArrayBuffer>) => Awaitable<Bytes>;

const signers = new WeakMap<Identity, Callbacks>();

export let identityOf: (handle: Handle) => Identity;

/** A principal that signs. Its properties, and so its JSON, are its public half. */
export class Identity extends Held {
  declare readonly did: string;
  declare readonly algorithm: Algorithm;
  declare readonly displayName?: string;
  /** Unix milliseconds. */
  declare readonly createdAt: number;
  declare readonly signingKey: { readonly publicKey: Jwk };
  declare readonly encryptionKey?: { readonly publicKey: Jwk };

  private constructor(handle: Handle) {
    super(handle);
    Object.freeze(Object.assign(this, call('identity.describe', handle)));
  }

  static {
    identityOf = (handle) => new Identity(handle);
  }

  /** For a key that is kept elsewhere, such as in WebCrypto or a KMS. Each signature is verified before use. */
  static withSigner(
    publicKey: PublicKey,
    signer: Signer,
    options?: Omit<IdentityOptions, 'includeEncryptionKey'>,
  ): Identity {
    if (typeof signer !== 'function') throw misuse('signer must be a function');
    const identity = new Identity(call('identity.external', publicKey, options));
    signers.set(identity, { sign: (_, message) => signer(message as Uint8Array<ArrayBuffer>) });
    return identity;
  }
}

export function signerOf(identity: Identity): Callbacks | undefined {
  return signers.get(identity);
}

export async function generateIdentity(options?: IdentityOptions): Promise<Identity> {
  return identityOf(await run(undefined, 'identity.generate', options));
}

/** Versioned JSON text that holds the private keys in the clear. */
export function exportIdentity(identity: Identity): string {
  return call('identity.export', identity);
}

/** Reads what {@link exportIdentity} wrote, a private JWK, SEC1 or PKCS#8 PEM, or an OpenSSH Ed25519 key. */
export function importIdentity(source: string | Bytes | object): Identity {
  return identityOf(call('identity.import', source));
}

/** An ECDSA signature is 64 bytes, r then s. */
export function sign(identity: Identity, data: Bytes): Promise<Uint8Array<ArrayBuffer>> {
  return run(signerOf(identity), 'identity.sign', identity, data);
}

export function verify(publicKey: PublicKey, signature: Bytes, data: Bytes): Promise<boolean> {
  return run(undefined, 'identity.verify', publicKey, signature, data);
}

export function deriveDID(publicKey: PublicKey): string {
  return call('identity.did', publicKey);
}

export function resolveDID(did: string): Jwk {
  return call('identity.resolve', did);
}

/** Reads a key as key stores hand it out: a SEC1 point, 32 Ed25519 bytes, or DER SubjectPublicKeyInfo. */
export function publicKeyFromBytes(algorithm: Algorithm | 'Ed25519' | 'RS256', bytes: Bytes): Jwk {
  return call('identity.keyFromBytes', algorithm, bytes);
}
