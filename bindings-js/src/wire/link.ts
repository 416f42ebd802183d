/** A link in a UCAN 1.0 value. Its text is checked when it is used. */
export class Link {
  constructor(readonly cid: string) {}

  toString(): string {
    return this.cid;
  }

  toJSON(): { '/': string } {
    return { '/': this.cid };
  }
}

/** A `CID` of the multiformats package, which is taken wherever a {@link Link} is. */
export interface ForeignLink {
  readonly asCID: unknown;
  toString(): string;
}

export function isLink(value: object): boolean {
  return value instanceof Link || (value as Partial<ForeignLink>).asCID === value;
}
