/** What is known of the current request. The web package fills it in; outside HTTP it keeps its defaults. */
export class RequestInfo {
  id: string = crypto.randomUUID();
  username?: string;
  tenant?: string;
  /** The tenant's path prefix, when the request came through it. */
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
