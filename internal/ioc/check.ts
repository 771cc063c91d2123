import type { BaseProvider } from "./base-provider.ts";
import type { Binding } from "./binding.ts";

export interface CheckResult {
  readonly built: string[];
  readonly skipped: { readonly name: string; readonly reason: string }[];
  /** One for each cause, however many getters it broke. */
  readonly faults: Error[];
}

/** Builds every getter, or those in `only`, each in a scope of its own. Give it a provider that may be thrown away. */
export async function checkWiring(provider: BaseProvider, only?: string, timeoutMs = 10_000): Promise<CheckResult> {
  const result: CheckResult = { built: [], skipped: [], faults: [] };
  const causes = new Set<string>();
  for (const binding of provider.bindings().filter(({ name }) => name === (only ?? name))) {
    const { name, options } = binding;
    const reason = reasonToSkip(binding);
    let timer: NodeJS.Timeout | undefined;
    try {
      if (reason === undefined) {
        const build = (): unknown =>
          (binding.getter as (...args: unknown[]) => unknown)(...(options?.sample?.() ?? []));
        await new Promise((resolve, reject) => {
          timer = setTimeout(() => reject(new Error(`${name} was not built within ${timeoutMs} ms.`)), timeoutMs);
          provider.runInScope(build).then(resolve, reject);
        });
        result.built.push(name);
      } else result.skipped.push({ name, reason });
    } catch (thrown) {
      const error = thrown instanceof Error ? thrown : new Error(`${name} threw ${String(thrown)}`);
      const cause = causeOf(error);
      if (!causes.has(cause)) result.faults.push(error);
      causes.add(cause);
    }
    clearTimeout(timer);
  }
  return result;
}

function reasonToSkip({ options, lifetime, factory }: Readonly<Binding>): string | undefined {
  if (options?.skipCheck !== undefined || options?.sample !== undefined) return options.skipCheck;
  if (lifetime === "named") return "needs a name, and declares no sample";
  return factory.length > 0 ? "needs arguments, and declares no sample" : undefined;
}

/** Equal for one fault reached by different paths, and for one cycle entered at different getters. */
function causeOf({ message, dependencyPath: path = [] }: Error & { dependencyPath?: readonly string[] }): string {
  if (path.length > 1 && path[0] === path.at(-1)) return path.slice(1).sort().join();
  return `${path.at(-1)}: ${message.split("(while building ")[0]}`;
}
