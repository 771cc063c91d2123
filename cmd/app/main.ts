import { createProgram } from "./program.ts";
import { reportFailure } from "./report.ts";
import { exitSoon } from "./signals.ts";

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  const hasReaderSeenEnough = error.code === "EPIPE"; // As with `head`, which is no failure.
  process.exit(hasReaderSeenEnough ? 0 : reportFailure(error));
});

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = reportFailure(error);
    exitSoon({ afterOutput: true });
  });
