// All that the Node and the web packages have in common. Each adds its engine, its `PolicyStore` and its `createStorage`.

export * from './authorizer.js';
export { Collection, defineCollection, defineCollections } from './collection.js';
export type { CollectionDefinition, FieldDefinition, FieldType, RelationDefinition } from './collection.js';
export type * from './contract.js';
export * from './exports/access.js';
export * from './exports/tokens.js';
export { Plan } from './plan.js';
export type { Dialect, PlanKind, Sql, SqlOptions } from './plan.js';
export type { PolicyBackend, PolicyStoreOptions, StoredPolicy } from './policies.js';
export { Records } from './records.js';
export type { ChangeOptions, FilteredRecord, PlanOptions, Row, Values } from './records.js';
export * from './rules.js';
export * from './signer.js';
export { KeyedIdentityStorage, MemoryIdempotencyStore, MemoryIdentityStorage, MemoryKeyStorage } from './storage.js';
export type {
  IdempotencyBackend,
  IdempotencyStore,
  IdentityStorage,
  KeyBackend,
  KeyStorage,
  Storage,
  Swap,
} from './storage.js';
export * as ucan1 from './ucan1.js';
