// The public names for access rules and selectors, which `aegis-authz-web/access` has on their own.

export * from '../access.js';
export { Caller } from '../caller.js';
export type { Authorization, CallerOptions, ChangeAuthorization, Patched, User, Who } from '../caller.js';
export type { DecisionCallback, DecisionEvent } from '../decisions.js';
export { AegisError } from '../errors.js';
export type { ErrorCode, ErrorDetails, Position, Verdict } from '../errors.js';
export * from '../problem.js';
export * from '../tree.js';
