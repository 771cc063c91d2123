import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { ServiceProvider } from "../../internal/ioc/provider.ts";

/**
 * Starts the service, and stops it on a signal or an uncaught error: readiness fails, the delay passes, requests drain
 * and the provider closes. The deadline or a second signal ends the process at once, saying what was pending.
 */
export async function runUntilStopped(provider: ServiceProvider, start: () => Promise<void>): Promise<void> {
  const { shutdownDelayMs, shutdownTimeoutMs } = provider.getWebServerConfig();
  const shutdown = provider.getShutdown();
  const stopRequested = once(shutdown.signal, "abort");
  let pending = (): string => "start-up";
  let signalledAt = Infinity;

  const force = (why: string): never => {
    console.error(`Shutdown was forced by ${why}. Still pending: ${pending()}.`);
    process.exit(1);
  };
  const stop = (): void => {
    setTimeout(force, shutdownDelayMs + shutdownTimeoutMs, "SHUTDOWN_TIMEOUT").unref();
    shutdown.abort();
  };
  const onSignal = (signal: string): void => {
    // Under `npm start`, one Ctrl-C arrives twice: from the terminal, and passed on by npm.
    if (performance.now() - signalledAt > (signal === "SIGINT" ? 50 : 0)) force("a second signal");
    signalledAt = Math.min(signalledAt, performance.now());
    stop();
  };
  process.on("SIGTERM", onSignal).on("SIGINT", onSignal);

  const logger = await provider.getLogger();
  process.on("uncaughtException", (error) => {
    logger.fatal({ err: error }, "An error was not caught");
    process.exitCode = 1;
    stop();
  });

  try {
    await start();
    const server = await provider.getWebServer();
    await stopRequested;
    logger.info("Shutting down");
    pending = () =>
      `${server.connections} connection(s)${provider.openScopes ? ` and ${provider.describePending()}` : ""}`;
    server.stopKeepingAlive();
    await sleep(shutdownDelayMs);
    await server.drain();
  } catch (error) {
    if (!shutdown.signal.aborted) throw error; // Otherwise the start was called off, which is no failure.
  } finally {
    pending = () => provider.describePending();
    await provider.close({ timeoutMs: shutdownTimeoutMs });
  }
  logger.info("Stopped");
}
