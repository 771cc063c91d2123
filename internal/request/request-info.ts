/** What is known of the current request or job. Whatever opened the scope fills it in. */
export class RequestInfo {
  id: string = crypto.randomUUID();
  username?: string;
  /** What came before the route's own path in the request's address, if anything. */
  pathPrefix = "";
  readonly #abort = new AbortController();

  /** Aborts when the request times out or its client goes away. */
  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  abort(reason: Error): void {
    this.#abort.abort(reason);
  }
}

export interface RequestInfoProvider {
  getRequestInfo(): RequestInfo;
}
