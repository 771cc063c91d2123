import cookie from "@fastify/cookie";
import Fastify from "fastify";
import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../internal/app/clock.ts";
import { csrfExtension } from "../../internal/form/csrf.ts";
import { Forms } from "../../internal/form/forms.ts";
import { Validators } from "../../internal/form/validators.ts";
import { addJoinPage, createJoinForm, joinWithoutHttp, VisitProvider, wantsNewsletter } from "./form.ts";

function newMembers() {
  const all: { email: string }[] = [];
  return {
    all,
    has: async (email: string) => all.some((member) => member.email === email),
    add: async (member: { email: string }) => void all.push(member),
  };
}

test("the join page refuses, accepts, and then knows the address", async () => {
  const members = newMembers();
  const validators = new Validators({ dateFormat: "YYYY-MM-DD", patterns: { zip: "[0-9]{5}" } }, systemClock);
  const app = Fastify();
  onTestFinished(() => app.close());
  await app.register(cookie);
  await addJoinPage(app, createJoinForm(new Forms([csrfExtension]), validators, members), members);

  const page = await app.inject("/join");
  expect(page.json().values.topics).toEqual(["boats"]);
  const post = (fields: string) =>
    app.inject({
      method: "POST",
      url: "/join",
      headers: { "content-type": "application/x-www-form-urlencoded", cookie: `_csrf=${page.cookies[0]?.value}` },
      payload: `_csrf=${page.json().hidden._csrf}&email=+A@example.com&born=1990-01-31&${fields}`,
    });

  expect((await post("newsletter=on")).json().fieldErrors).toEqual({ topics: [{ key: "join.noTopic" }] });
  expect((await post("address.zip=08907&topics=boats&topics=bikes")).statusCode).toBe(303);
  expect(members.all).toEqual([
    {
      email: "a@example.com",
      born: "1990-01-31",
      address: { zip: "08907" },
      newsletter: false,
      topics: ["boats", "bikes"],
    },
  ]);
  const again = await post("");
  expect([again.statusCode, again.json().fieldErrors]).toEqual([422, { email: [{ key: "join.taken" }] }]);
});

test("a form takes its parts from getters", async () => {
  const provider = new VisitProvider();
  provider.override("getClock", () => ({ now: () => new Date("2030-06-01") }));
  provider.override("getForms", () => new Forms([]));
  const form = provider.getVisitForm();
  const post = (fields: Record<string, string>) => form.handle({ method: "POST", fields });

  expect((await form.handle({ method: "GET", fields: {} })).values).toEqual({ y: "2030", m: "06", d: "01" });
  expect(await post({ y: "2030", m: "02", d: "28" })).toMatchObject({ valid: true, data: { day: "2030-02-28" } });
  expect((await post({ y: "2030", m: "02", d: "30" })).fieldErrors).toEqual({ d: [{ key: "visit.noSuchDay" }] });
  expect((await post({ website: "x" })).generalErrors).toEqual([{ key: "join.robot" }]);
});

test("a form is tested without HTTP", async () => {
  const { fieldErrors } = await joinWithoutHttp(newMembers());
  expect(fieldErrors).toEqual({ born: [{ key: "form.minimumAge", params: { count: 18 } }] });
});

test("an extension brings fields of its own", async () => {
  const wants = (fields: Record<string, string>) => wantsNewsletter(new Forms([]), { method: "POST", fields });
  expect(await wants({ item: "oar", "consent.terms": "on", "consent.newsletter": "on" })).toBe(true);
  expect(await wants({ item: "oar", "consent.newsletter": "on" })).toBe(false);
});
