import { expect, test } from "vitest";
import { EventBus } from "../../internal/events/event-bus.ts";
import { testProvider } from "../../test/service.ts";
import { join, welcomeMembers } from "./events.ts";

test("a member who joins is welcomed", async () => {
  const { provider } = testProvider();
  const sent: string[][] = [];
  const subscriber = welcomeMembers({ send: async (...mail) => sent.push(mail) });
  await join(new EventBus(await provider.getDatabase(), await provider.getLogger(), [subscriber]), "new@example.com");
  expect(sent).toEqual([["new@example.com", "Welcome!"]]);
});
