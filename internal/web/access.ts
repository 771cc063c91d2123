import type { FastifyContextConfig, FastifyRequest } from "fastify";
import type { Principal } from "../request/principal.ts";

/** The kinds of credentials that a route can ask for. A package adds its own by declaration merging. */
export interface AccessKinds {
  /** Programs that act for the service's owner. */
  api: true;
}

/** "public" reads no credentials. "optional" admits strangers, and anyone whose credentials are good. */
export type Access = "public" | "optional" | keyof AccessKinds;

declare module "fastify" {
  interface FastifyContextConfig {
    /** "api" unless given, so that a route is never open by omission. */
    access?: Access;
    /** The principal must hold all of these. */
    scopes?: readonly string[];
  }

  interface FastifyInstance {
    authenticators: Authenticators;
  }
}

export function accessOf(config: FastifyContextConfig | undefined): Access {
  return config?.access ?? "api";
}

/** How a credential is sent, for a description of the API. */
export type SecurityScheme = { readonly description?: string } & (
  | { readonly type: "apiKey"; readonly in: "header" | "cookie" | "query"; readonly name: string }
  | { readonly type: "http"; readonly scheme: string }
);

/** One way to prove who is asking. */
export interface Authenticator {
  /** The routes that it opens. */
  readonly access: keyof AccessKinds;
  /** Ends the sentence of a 401, by saying what to send. Of a kind's authenticators, the first that has one speaks. */
  readonly hint?: string;
  /** For `WWW-Authenticate`. Leave it out where HTTP has no scheme for the credential, as for keys and cookies. */
  readonly challenge?: string;
  /** By the names that they have in a description of the API. */
  readonly securitySchemes?: Readonly<Record<string, SecurityScheme>>;
  /** Browsers send it unasked, so another site could cause a request with it. "optional" routes do not read it. */
  readonly isAmbient?: boolean;
  credentialOf(request: FastifyRequest): string | undefined;
  /** Undefined for a credential that it does not accept. What it tells `explain` is logged if the request is refused. */
  verify(credential: string, explain?: Explain): Promise<Principal | undefined> | Principal | undefined;
}

/** Takes the reason for a refusal, which must not quote the credential. */
export type Explain = (reason: string) => void;

/** The server's authenticators, by the access that they serve. */
export class Authenticators {
  readonly #byAccess = new Map<Access, Authenticator[]>();

  constructor(readonly all: readonly Authenticator[]) {
    for (const authenticator of all) {
      this.#add(authenticator.access, authenticator);
      if (!authenticator.isAmbient) this.#add("optional", authenticator);
    }
  }

  /** In the order in which they are tried. */
  for(access: Access): readonly Authenticator[] {
    return this.#byAccess.get(access) ?? [];
  }

  /** What a 401 says. */
  sentenceFor(access: Access): string {
    if (access === "optional") return "The credentials are not valid. Send valid ones, or none.";
    const sentence = "The credentials are missing or not valid.";
    const hint = this.for(access).find((authenticator) => authenticator.hint !== undefined)?.hint;
    return hint === undefined ? sentence : `${sentence} ${hint}`;
  }

  /** The `WWW-Authenticate` of a 401, which HTTP requires even where it has no scheme for the credentials. */
  challengeFor(access: Access): string {
    const authenticators = this.for(access === "public" ? "optional" : access);
    const challenges = new Set(authenticators.flatMap(({ challenge }) => challenge ?? []));
    if (challenges.size > 0) return [...challenges].join(", ");

    const [scheme] = authenticators.flatMap(({ securitySchemes = {} }) => Object.values(securitySchemes));
    if (scheme === undefined) return `Credentials realm="${access}"`;
    if (scheme.type === "http") return `${scheme.scheme} realm="${access}"`;
    return `${scheme.in === "cookie" ? "Cookie" : "ApiKey"} name="${scheme.name}"`;
  }

  #add(access: Access, authenticator: Authenticator): void {
    this.#byAccess.set(access, [...this.for(access), authenticator]);
  }
}
