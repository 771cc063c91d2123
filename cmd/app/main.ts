import { createProgram } from "./program.ts";
import { reportFailure } from "./report.ts";

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  process.exit(error.code === "EPIPE" ? 0 : reportFailure(error)),
);

createProgram()
  .parseAsync()
  .catch((error: unknown) => (process.exitCode = reportFailure(error)));
