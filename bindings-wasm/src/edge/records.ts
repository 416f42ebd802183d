// Stands in for the module on records in the small entry points, which have no collections.

import { AegisError } from '../../../bindings-js/src/errors.js';

export function recordsOf(): never {
  const hint = "import the full package, 'aegis-authz-web'";
  throw new AegisError('this entry point has no collections', { code: 'invalid_argument', hint });
}
