export interface Problem {
  readonly kind: keyof typeof HEADINGS;
  /** Absent when the problem concerns a whole source, or a rule across fields. */
  readonly key?: string;
  readonly source?: string;
  readonly message: string;
}

const HEADINGS = {
  source: "Unreadable",
  missing: "Missing (set these in .env or the environment)",
  invalid: "Invalid (correct these where they are set)",
};

/** Everything that is wrong with the configuration. The message is the finished report, and holds no secret. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";
  readonly problems: readonly Problem[];

  constructor(problems: Iterable<Problem>) {
    const distinct = [...new Map([...problems].map((problem) => [toLine(problem), problem])).values()];
    const groups = Object.entries(HEADINGS).flatMap(([kind, heading]) => {
      const lines = distinct.filter((problem) => problem.kind === kind).map(toLine);
      return lines.length > 0 ? [`\n${heading}:`, ...lines] : [];
    });
    super([`The configuration has ${distinct.length} problem${distinct.length > 1 ? "s" : ""}.`, ...groups].join("\n"));
    this.problems = distinct;
  }
}

/** For a setting that is well-formed, but that the service finds it cannot use. */
export function invalidSetting(key: string, message: string): ConfigError {
  return new ConfigError([{ kind: "invalid", key, message }]);
}

function toLine({ key, source, message }: Problem): string {
  const subject = key && source ? `${key} (${source})` : (key ?? source);
  return subject ? `  ${subject}: ${message}` : `  ${message}`;
}

/** Why this package refuses a value. Unlike `message`, `excerpt` comes from the value, so it may be secret. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly excerpt?: string,
  ) {
    super(message);
  }
}
