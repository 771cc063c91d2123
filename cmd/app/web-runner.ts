import type { ServiceProvider } from "../../internal/ioc/provider.ts";
import type { Lifecycle } from "../../internal/runner/lifecycle.ts";
import type { Listener } from "../../internal/runner/listener.ts";
import type { Runner } from "../../internal/runner/runner.ts";

const NAME = "web";

/** The web server as a runner. It is not in `getRunners`, so that `app work` never builds it. */
export function webRunner(server: Listener, shutdown: AbortSignal, listen: () => unknown): Runner {
  return {
    name: NAME,
    async start() {
      shutdown.addEventListener("abort", () => server.stopKeepingAlive());
      await listen();
    },
    stop: () => server.drain(),
    describePending: () => `${server.connections} connection(s)`,
  };
}

/** A command may have opened the web server by itself. It is then drained like one that was started as a runner. */
export async function adoptWebServer(provider: ServiceProvider, lifecycle: Lifecycle): Promise<void> {
  const isBuilt = provider.bindings().some(({ getter, builds }) => getter === provider.getWebServer && builds > 0);
  if (!isBuilt || lifecycle.hasStarted(NAME)) return;
  const server = await provider.getWebServer();
  await lifecycle.start([webRunner(server, provider.getShutdown().signal, () => {})]);
}
