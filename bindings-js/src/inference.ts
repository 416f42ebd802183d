/** `T`, never inferred from an argument, so that a misspelt name is not taken for it. `NoInfer` needs TypeScript 5.4. */
export type Stated<T> = [T][T extends unknown ? 0 : never];
