import type { FastifyInstance, FastifyReply, FastifyRequest, RouteHandlerMethod } from "fastify";

type CloseScope = () => Promise<void> | undefined;

export interface ScopeRunner {
  openScope(start: (close: CloseScope) => void): void;
}

/** Keeps a request's scope open until the response has ended and all work that holds it has settled. */
class ScopeLease {
  /** Whether the response has been sent or its client has gone. */
  hasEnded = false;
  isOver = false;
  /** Looked at only once the response has ended, which saves the usual request a callback for each. */
  readonly #held: Promise<unknown>[] = [];

  constructor(
    private readonly request: FastifyRequest,
    private readonly closeScope: CloseScope,
  ) {}

  /** Holds the scope for as long as `work` is pending. */
  during<T>(work: T): T {
    if (work instanceof Promise) this.#held.push(work);
    return work;
  }

  /** The scope never closes within this call, so that the response's other listeners still find it open. */
  end(): void {
    this.hasEnded = true;
    if (this.#held.length === 0) process.nextTick(this.#closeWhenFree);
    else this.#closeWhenFree();
  }

  readonly #closeWhenFree = (): void => {
    const work = this.#held.pop();
    if (work !== undefined) {
      work.then(this.#closeWhenFree, this.#closeWhenFree);
      return;
    }
    this.isOver = true;
    this.closeScope()?.catch((err: unknown) => {
      this.request.log.error({ err, requestId: this.request.id }, "A scope failed to close");
    });
  };
}

declare module "fastify" {
  interface FastifyRequest {
    scopeLease: ScopeLease;
  }
}

/** Runs each request, from its first hook on, in a scope of its own. */
export function scopePerRequest(app: FastifyInstance, scopes: ScopeRunner): void {
  app.decorateRequest("scopeLease");
  app.addHook("onRequest", (request, reply, next) => {
    scopes.openScope((close) => {
      const lease = new ScopeLease(request, close);
      request.scopeLease = lease;
      onResponseEnd(request, reply, () => lease.end());
      next();
    });
  });
  app.addHook("onRoute", (route) => {
    const { handler } = route;
    route.handler = function (request, reply): ReturnType<RouteHandlerMethod> {
      if (request.scopeLease.hasEnded) return undefined; // The client left while a hook was running.
      return request.scopeLease.during(handler.call(this, request, reply));
    };
  });
}

/** Calls `listener` once, when the response has been sent or its client has gone. `onResponse` misses the latter. */
export function onResponseEnd({ raw: { socket } }: FastifyRequest, { raw }: FastifyReply, listener: () => void): void {
  if (raw.socket !== null) {
    raw.on("close", listener);
    return;
  }
  // On Node 20, a pipelined response that is still waiting for its turn hears nothing when the connection drops.
  const end = (): void => {
    raw.off("close", end);
    socket.off("close", end);
    listener();
  };
  raw.on("close", end);
  socket.setMaxListeners(0);
  socket.on("close", end);
}
