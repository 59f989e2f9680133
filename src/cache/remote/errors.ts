/** The ways in which a request fails. */
export type Failure =
  | { kind: "status"; status: number; retryAfter?: string }
  | { kind: "connection" }
  | { kind: "stalled" }
  | { kind: "redirect" };

/** The server did not do what was asked. The message never holds the token. */
export class ServerError extends Error {
  readonly failure: Failure;

  constructor(message: string, failure: Failure) {
    super(message);
    this.failure = failure;
  }
}
