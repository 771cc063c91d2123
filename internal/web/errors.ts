import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest, HTTPMethods } from "fastify";
import { AppError, type ErrorCode } from "../app/errors.ts";

export interface Refusal {
  readonly status: number;
  readonly sentence: string;
}

/** Answers a refusal in its own way, or returns undefined to leave it to the JSON answer. */
export type ErrorPage = (request: FastifyRequest, reply: FastifyReply, refusal: Refusal) => Promise<string | undefined>;

const STATUS: Record<ErrorCode, number> = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  too_many: 429,
  unavailable: 503,
};

/** Fastify's own wording for these names no remedy. */
const SENTENCES: Record<string, string> = {
  FST_ERR_CTP_BODY_TOO_LARGE: "The body is too large. Send at most 1 MiB.",
  FST_ERR_CTP_INVALID_MEDIA_TYPE: "This route does not read that Content-Type. An API route takes application/json.",
  FST_ERR_CTP_INVALID_JSON_BODY: "The body is not valid JSON.",
  FST_ERR_MAX_PARAM_LENGTH: "A part of the path is too long. Keep each under 4,096 characters.",
  FST_ERR_BAD_URL: "The URL is not validly percent-encoded.",
};

/** The one place where an error becomes a status. Of an unexpected one, the client learns nothing. */
export function refusalFor(error: unknown): Refusal {
  if (error instanceof AppError) return { status: STATUS[error.code], sentence: error.sentence };
  const {
    statusCode = 500,
    code = "",
    message = "",
    expose,
  } = Object(error) as Partial<FastifyError & { expose: true }>;
  // A status counts only from Fastify and its plugins. An outbound client's error may carry another server's.
  const isClientFault = statusCode >= 400 && statusCode < 500 && (expose ?? String(code).startsWith("FST_"));
  if (isClientFault) return { status: statusCode, sentence: SENTENCES[code] ?? message };
  return { status: 500, sentence: "Internal Error" };
}

export function answerErrors(app: FastifyInstance, errorPage: ErrorPage | undefined): void {
  const answer = async (request: FastifyRequest, reply: FastifyReply, refusal: Refusal): Promise<unknown> => {
    reply.code(refusal.status);
    const page = await errorPage?.(request, reply, refusal).catch((err: unknown) => {
      if (!request.scopeLease.isOver) request.log.error({ err }, "The error page failed");
    });
    if (page === undefined) reply.type("application/json");
    return page ?? { error: refusal.sentence };
  };

  const notFound = (request: FastifyRequest, reply: FastifyReply): Promise<unknown> => {
    const { method, url } = request;
    const allowed = app.supportedMethods.filter((other) => app.findRoute({ method: other as HTTPMethods, url }));
    if (allowed.length === 0 || allowed.includes(method)) {
      return answer(request, reply, { status: 404, sentence: "There is nothing at this address." });
    }
    reply.header("allow", allowed.join(", "));
    return answer(request, reply, { status: 405, sentence: `This address takes ${allowed.join(", ")}.` });
  };

  app.setNotFoundHandler(notFound);
  app.setErrorHandler((error, request, reply) => {
    if (request.is404 && Object(error).code?.startsWith?.("FST_ERR_CTP")) return notFound(request, reply);
    const refusal = refusalFor(error);
    const isHangUp = request.raw.errored === error;
    if (refusal.status >= 500 && !isHangUp) request.log.error({ err: error, requestId: request.id }, "Request failed");
    if (refusal.status === 503) reply.header("retry-after", 1);
    return answer(request, reply, refusal);
  });
}
