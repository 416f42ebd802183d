import { AegisError, misuse } from '../../bindings-js/src/errors.js';
import { Identity, type IdentityOptions, type PublicKey } from '../../bindings-js/src/identity.js';
import type { Optional } from '../../bindings-js/src/tree.js';
import { split } from '../../bindings-js/src/wire/kinds.js';

type Labels = Pick<IdentityOptions, 'displayName' | 'createdAt'>;

export type WebCryptoIdentityOptions = Labels &
  Optional<{
    /** ES256 by default. */
    algorithm: 'ES256' | 'EdDSA' | 'Ed25519';
  }>;

const P256 = { name: 'ECDSA', namedCurve: 'P-256' };
const ED25519 = { name: 'Ed25519' };
const ALGORITHMS = new Map<unknown, Algorithm>([['ES256', P256], ['EdDSA', ED25519], ['Ed25519', ED25519]]);

const privateKeys = new WeakMap<Identity, CryptoKey>();

export function privateKeyOf(identity: Identity): CryptoKey | undefined {
  return privateKeys.get(identity);
}

export function withPrivateKey(publicKey: PublicKey, privateKey: CryptoKey, labels: Labels): Identity {
  // Ed25519 ignores the hash.
  const method = { name: privateKey.algorithm.name, hash: 'SHA-256' };
  const identity = Identity.withSigner(publicKey, (message) => crypto.subtle.sign(method, privateKey, message), labels);
  privateKeys.set(identity, privateKey);
  return identity;
}

/** An identity whose private key no script can read. An `IndexedDBIdentityStorage` can keep it all the same. */
export async function generateWebCryptoIdentity(options?: WebCryptoIdentityOptions): Promise<Identity> {
  const [{ algorithm }, labels] = split(options, 'algorithm');
  const parameters = ALGORITHMS.get(algorithm ?? 'ES256');
  if (!parameters) throw misuse('the algorithm of a WebCrypto identity is ES256 or EdDSA');
  let pair, publicKey;
  try {
    pair = (await crypto.subtle.generateKey(parameters, false, ['sign', 'verify'])) as CryptoKeyPair;
    publicKey = await crypto.subtle.exportKey('jwk', pair.publicKey);
  } catch (cause) {
    const hint = 'WebCrypto needs HTTPS or localhost, and older browsers lack EdDSA';
    throw new AegisError('WebCrypto cannot make such a key here', { code: 'unsupported_algorithm', hint, cause });
  }
  return withPrivateKey(publicKey, pair.privateKey, labels as Labels);
}
