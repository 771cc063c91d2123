import { writeSync } from "node:fs";
import { hostname } from "node:os";

const MAX_WAITING_BYTES = 8 * 1024 * 1024;
const BATCH_LENGTH = 32 * 1024;
const LONGEST_RETRY_MS = 100;
const EXIT_WAIT_MS = 1000;

/** Standard output or standard error. */
export interface StandardStream {
  readonly fd: number;
  readonly isTTY?: boolean;
}

/**
 * Writes log lines to a standard stream without waiting for its reader. What the stream does not take is kept, up to
 * MAX_WAITING_BYTES, and tried again. Past that, lines are dropped and counted until the stream has caught up.
 */
export class LogWriter {
  #batch = "";
  readonly #waiting: Buffer[] = [];
  #waitingBytes = 0;
  #droppedLines = 0;
  /** The code of the last write's error, such as EAGAIN for a full pipe or ENOSPC for a full disk. */
  #failure: string | undefined;
  #retry: NodeJS.Timeout | undefined;
  #retryMs = 1;

  /** @param isBatched Joins the lines of one turn of the event loop into one write. */
  constructor(
    private readonly stream: StandardStream,
    private isBatched: boolean,
  ) {
    process.on("exit", () => this.#finish());
  }

  write(line: string): void {
    if (this.#droppedLines > 0 || this.#waitingBytes >= MAX_WAITING_BYTES) {
      this.#drop();
      return;
    }
    const isFirstOfBatch = this.#batch === "";
    this.#batch += line;
    if (!this.isBatched || this.#batch.length >= BATCH_LENGTH) this.#flush();
    else if (isFirstOfBatch) setImmediate(() => this.#flush());
  }

  #drop(): void {
    if (this.#droppedLines === 0) complain(`The log cannot be written (${this.#failure}). Lines are being dropped.`);
    this.#droppedLines++;
  }

  #flush(): void {
    if (this.#batch !== "") {
      const bytes = Buffer.from(this.#batch);
      this.#batch = "";
      this.#waiting.push(bytes);
      this.#waitingBytes += bytes.length;
    }
    this.#writeWaiting();
    if (this.#waitingBytes > 0) this.#retryLater();
    else if (this.#droppedLines > 0) this.#reportDroppedLines();
  }

  #writeWaiting(): void {
    try {
      for (let bytes = this.#waiting[0]; bytes !== undefined; bytes = this.#waiting[0]) {
        const written = writeWithoutWaiting(this.stream, bytes);
        this.#waitingBytes -= written;
        this.#retryMs = 1;
        if (written === bytes.length) this.#waiting.shift();
        else this.#waiting[0] = bytes.subarray(written);
      }
    } catch (error) {
      this.#failure = (error as NodeJS.ErrnoException).code;
    }
  }

  #retryLater(): void {
    if (this.#retry !== undefined) return;
    const retry = (): void => {
      this.#retry = undefined;
      this.#flush();
    };
    this.#retry = setTimeout(retry, this.#retryMs).unref();
    this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
  }

  /** Marks the gap in the log itself, whatever the log level. */
  #reportDroppedLines(): void {
    const origin = { level: 40, time: Date.now(), pid: process.pid, hostname: hostname() };
    const report = { ...origin, droppedLines: this.#droppedLines, reason: this.#failure };
    this.#droppedLines = 0;
    this.#batch = `${JSON.stringify({ ...report, msg: "Log lines were dropped" })}\n`;
    this.#flush();
  }

  /** Gives a slow reader a moment to take the rest. No timer runs during an exit, so this blocks. */
  #finish(): void {
    this.isBatched = false;
    const deadline = performance.now() + EXIT_WAIT_MS;
    const sleeper = new Int32Array(new SharedArrayBuffer(4));
    this.#flush();
    while (this.#waitingBytes > 0 && this.#failure === "EAGAIN" && performance.now() < deadline) {
      Atomics.wait(sleeper, 0, 0, 1);
      this.#flush();
    }
    if (this.#waitingBytes === 0) return;
    const unwritten = this.#waiting.reduce((sum, bytes) => sum + bytes.toString().split("\n").length - 1, 0);
    complain(`The log cannot be written (${this.#failure}). ${this.#droppedLines + unwritten} line(s) were lost.`);
  }
}

/** Throws EAGAIN when a pipe is full. */
function writeWithoutWaiting(stream: StandardStream, bytes: Buffer): number {
  // Node makes a pipe non-blocking once, but a child process that inherits it undoes that. Windows always blocks.
  const { _handle: pipe } = stream as { _handle?: { setBlocking?(isBlocking: boolean): void } };
  if (!stream.isTTY && process.platform !== "win32") pipe?.setBlocking?.(false);
  return writeSync(stream.fd, bytes);
}

function complain(sentence: string): void {
  try {
    writeWithoutWaiting(process.stderr, Buffer.from(`${sentence}\n`));
  } catch {
    // Standard error may lead to the same full disk or pipe.
  }
}
