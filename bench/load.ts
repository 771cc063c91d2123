// A load generator on raw sockets. It must cost less per request than the fastest server, with which it shares a CPU.
import { connect } from "node:net";
import { API_KEY } from "./child.ts";

export interface Request {
  readonly path: string;
  /** How the body of every answer must end. */
  readonly ending: string;
}

/** Keeps one request in flight on each connection for `ms`, sends at least one, and counts the answers. */
export async function load(port: number, { path, ending }: Request, ms: number, connections = 1): Promise<number> {
  const request = Buffer.from(`GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\nX-API-KEY: ${API_KEY}\r\n\r\n`);
  const buffer = Buffer.allocUnsafe(65_536);
  const endAt = performance.now() + ms;
  let answers = 0;

  const converse = (resolve: () => void, reject: (error: Error) => void): void => {
    let text = "";
    const callback = (size: number): boolean => {
      text += buffer.toString("latin1", 0, size);
      const bodyAt = text.indexOf("\r\n\r\n") + 4;
      if (bodyAt < 4 || text.length < bodyAt + Number(/content-length: (\d+)/i.exec(text)?.[1])) return true;
      if (!text.startsWith("HTTP/1.1 200 ") || !text.endsWith(ending)) {
        socket.destroy(new Error(`GET ${path} got a wrong answer:\n${text}`));
        return false;
      }
      text = "";
      answers++;
      if (performance.now() < endAt) socket.write(request);
      else {
        resolve();
        socket.destroy();
      }
      return true;
    };
    const socket = connect({ host: "127.0.0.1", port, noDelay: true, onread: { buffer, callback } });
    socket.on("error", reject).on("close", () => reject(new Error(`GET ${path} got no answer.`)));
    socket.setTimeout(10_000, () => socket.destroy()).write(request);
  };

  await Promise.all(Array.from({ length: connections }, () => new Promise<void>(converse)));
  return answers;
}
