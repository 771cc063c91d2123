import { once } from "node:events";
import type { Server } from "node:http";
import { type AddressInfo, Server as TcpServer, type Socket } from "node:net";
import { AppError } from "../app/errors.ts";

/** Opens and drains an HTTP server. `settings` names what the user should change if it cannot listen. */
export class Listener {
  readonly #sockets = new Set<Socket>();

  constructor(
    private readonly server: Server,
    private readonly address: { readonly host: string; readonly port: number },
    private readonly settings: string,
  ) {
    server.on("connection", (socket: Socket) => {
      this.#sockets.add(socket.once("close", () => this.#sockets.delete(socket)));
    });
  }

  get connections(): number {
    return this.#sockets.size;
  }

  /** Resolves to the URL at which this machine reaches the server. */
  async listen(): Promise<string> {
    const { host, port } = this.address;
    await once(this.server.listen({ host, port }), "listening").catch(({ code }: NodeJS.ErrnoException) => {
      const cause = code === "EADDRINUSE" ? "the port is in use" : code;
      throw new AppError("unavailable", `Cannot listen on ${host}:${port}: ${cause}. Change ${this.settings}.`);
    });
    const name = host === "0.0.0.0" ? "127.0.0.1" : host === "::" ? "[::1]" : host.includes(":") ? `[${host}]` : host;
    return `http://${name}:${(this.server.address() as AddressInfo).port}`;
  }

  /** Ends each connection after its next response, so that clients move on before a drain can race their requests. */
  stopKeepingAlive(): void {
    this.server.prependListener("request", (_request, response) => response.setHeader("connection", "close"));
  }

  /** Stops listening and waits for requests in flight. Connections go as they fall idle, or if they never spoke. */
  async drain(): Promise<void> {
    if (!this.server.listening) return;
    // Node takes a connection for idle while its response is still being sent, and HTTP's own `close` cuts those too.
    const sweep = setInterval(() => {
      if ([...this.#sockets].every((socket) => socket.writableLength === 0)) this.server.closeIdleConnections();
      for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
    }, 50);
    await new Promise((resolve) => TcpServer.prototype.close.call(this.server, resolve));
    clearInterval(sweep);
    this.server.close();
  }
}
