import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

/** Passes connections on to the loopback server at `url`. Once frozen, it keeps them open and says nothing. */
export async function freezableProxy(url: string) {
  const address = new URL(url);
  const port = Number(address.port);
  const sockets: Socket[] = [];
  let isFrozen = false;
  const proxy = createServer({ allowHalfOpen: true }, (client) => {
    sockets.push(client.on("error", () => {}));
    if (isFrozen) return;
    const server = connect(port, "127.0.0.1").on("error", () => {});
    sockets.push(server);
    client.pipe(server).pipe(client);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    proxy.close();
  });
  address.port = String((proxy.address() as AddressInfo).port);
  const freeze = () => {
    isFrozen = true;
    for (const socket of sockets) socket.unpipe().pause();
  };
  return { url: address.href, freeze };
}
