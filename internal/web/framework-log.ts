import {
  type FastifyBaseLogger,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  LogController,
} from "fastify";

/** Keeps Fastify's own log lines to failures, and keeps URLs out of them: a query may hold a credential. */
export class FrameworkLog extends LogController {
  constructor() {
    super({ disableRequestLogging: true });
  }

  /** The error itself holds the request's raw bytes, with any credentials. */
  override clientError(logger: FastifyBaseLogger, _server: FastifyInstance, error: NodeJS.ErrnoException): void {
    logger.trace({ code: error.code }, "A client sent no valid request");
  }

  override requestCompleted(error: Error | null | undefined, request: FastifyRequest): void {
    if (error) request.log.error({ err: error, requestId: request.id }, "The response failed");
  }

  override streamError(error: NodeJS.ErrnoException, request: FastifyRequest): void {
    if (error.code !== "ERR_STREAM_PREMATURE_CLOSE") this.requestCompleted(error, request);
  }

  override replyAlreadySent(_error: Error, request: FastifyRequest, reply: FastifyReply): void {
    if (!hasTimedOut(reply)) request.log.warn({ route: request.routeOptions.url }, "A handler answered twice");
  }

  override headersAlreadySent(error: Error, request: FastifyRequest, reply: FastifyReply): void {
    this.replyAlreadySent(error, request, reply);
  }

  override promiseRejectedAfterSent(error: Error, request: FastifyRequest, reply: FastifyReply): void {
    const level = hasTimedOut(reply) ? "debug" : "error";
    request.log[level]({ err: error }, "A handler failed after it had answered");
  }
}

/** Then the deadline has answered, and the handler's late outcome is no news. */
function hasTimedOut(reply: FastifyReply): boolean {
  return reply.statusCode === 503;
}
