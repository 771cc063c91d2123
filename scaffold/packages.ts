import { AppError, quote } from "../internal/app/errors.ts";

interface Package {
  readonly summary: string;
  readonly needs?: readonly string[];
  /** What it owns besides `internal/<name>/` and `docs/<name>.md`. A file may have several owners, and needs them all. */
  readonly files?: readonly string[];
  /** Its text in files that do not import it. */
  readonly lines?: Readonly<Record<string, RegExp>>;
}

/** What a new project may take or leave. Wiring, dependencies and tests go with a package, found through imports. */
export const PACKAGES: Readonly<Record<string, Package>> = {
  yaml: {
    summary: "Settings from YAML files",
    lines: { ".gitignore": /^config\/.*\n/gm, ".dockerignore": /^config\/.*\n/gm },
  },
  postgres: {
    summary: "PostgreSQL as the database",
    files: ["compose.yml"],
    lines: { "internal/data/config.ts": /, "postgres(ql)?"/g },
  },
  metrics: { summary: "Prometheus metrics and health details", lines: { Dockerfile: /^.*SYSTEM_.*\n/gm } },
  tracing: { summary: "OpenTelemetry traces" },
  openapi: { summary: "The API's description, and a browser for it" },
  auth: { summary: "Bearer tokens and outside identity providers", files: ["cmd/app/token.ts"] },
  events: { summary: "Typed events" },
  cache: { summary: "Caches in memory, files or Redis", files: ["compose.yml"] },
  form: { summary: "Forms, validators and CSRF protection" },
  locale: { summary: "Languages" },
  pages: { summary: "Templates, sessions, static files and a small site", needs: ["form", "locale"] },
  garage: {
    summary: "The example",
    needs: ["auth", "cache", "events", "openapi", "pages"],
    lines: { ".oxlintrc.json": /^.*garage.*\n/gm },
  },
  routes: { summary: "The routes subcommand", files: ["cmd/app/routes.ts", "cmd/app/routes.test.ts"] },
  completion: { summary: "Shell completion", files: ["cmd/app/completion.ts", "cmd/app/completion.services.test.ts"] },
};

/** The packages asked for and all that they need, with a sentence for each one that was added. */
export function withNeeds(asked: readonly string[]): { chosen: Set<string>; reasons: string[] } {
  const chosen = new Set(asked);
  const reasons: string[] = [];
  for (const name of chosen) {
    if (!Object.hasOwn(PACKAGES, name)) {
      throw new AppError(
        "invalid",
        `There is no package ${quote(name)}. Choose from ${Object.keys(PACKAGES).join(", ")}. ` +
          "Every project has config, ioc, app, data, web, request and tenant.",
      );
    }
    const added = PACKAGES[name]!.needs?.filter((needed) => !chosen.has(needed)) ?? [];
    if (added.length > 0) reasons.push(`${name} brings ${added.join(", ")}, which it needs.`);
    for (const needed of added) chosen.add(needed);
  }
  return { chosen, reasons };
}

export function isOwnedBy(name: string, path: string): boolean {
  return (
    path.startsWith(`internal/${name}/`) ||
    path === `docs/${name}.md` ||
    (PACKAGES[name]?.files?.includes(path) ?? false)
  );
}
