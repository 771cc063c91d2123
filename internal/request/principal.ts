/** Who is asking. */
export interface Principal {
  readonly name: string;
  /** The only tenant that this principal may use. The API key has none, and may use them all. */
  readonly tenant?: string;
  readonly expiresAt?: Date;
}
