import type { Command } from "commander";
import { printTable } from "./report.ts";
import { allSettings, runTask } from "./run.ts";

export function addRoutes(program: Command): void {
  const routes = program.command("routes").description("list each route's method, path, name and access");
  routes.action(() =>
    runTask(routes, {
      needs: allSettings,
      onStandIns: true,
      async run(provider) {
        await provider.getWebServer();
        const rows = (await provider.getRouteTable()).list().map((r) => [r.method, r.path, r.name ?? "", r.access]);
        printTable([["METHOD", "PATH", "NAME", "ACCESS"], ...rows]);
      },
    }),
  );
}
