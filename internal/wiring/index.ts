import { App } from "./app.ts";
import { withAuth } from "./auth.ts";
import { withCache } from "./cache.ts";
import { withData } from "./data.ts";
import { withEvents } from "./events.ts";
import { withForm } from "./form.ts";
import { withLocale } from "./locale.ts";
import { withMetrics } from "./metrics.ts";
import { withOpenApi } from "./openapi.ts";
import { withPages } from "./pages.ts";
import { withPostgres } from "./postgres.ts";
import { withQueue } from "./queue.ts";
import { withRunners } from "./runner.ts";
import { withSchedule } from "./schedule.ts";
import { withTenants } from "./tenant.ts";
import { withTracing } from "./tracing.ts";
import { withWeb } from "./web.ts";
import { withYaml } from "./yaml.ts";

/** The project's packages, each after those that it needs. `make add PACKAGE=…` and `make remove` keep this list. */
// prettier-ignore
export const Packages = App
  .with(withYaml)
  .with(withRunners)
  .with(withData)
  .with(withPostgres)
  .with(withWeb)
  .with(withTenants)
  .with(withTracing)
  .with(withMetrics)
  .with(withOpenApi)
  .with(withAuth)
  .with(withCache)
  .with(withEvents)
  .with(withSchedule)
  .with(withQueue)
  .with(withLocale)
  .with(withForm)
  .with(withPages);
