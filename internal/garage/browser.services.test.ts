import { expect, test } from "vitest";
import { runApp, serveApp, tempFolder } from "../../test/built-app.ts";
import { API_KEY } from "../../test/service.ts";
import { openBrowser } from "../pages/browser.testing.ts";

const MARKUP = "<img src=x onerror=alert(1)>";

test("a visitor signs in and works in the garage, by keyboard too", async () => {
  const cwd = tempFolder();
  const input = JSON.stringify({ id: MARKUP, brand: "bmw", color: "blue" });
  await runApp(["cars", "import", "-"], { cwd, input, env: { DB_DSN: "sqlite:///app.db" } });
  const { page, complaints } = await openBrowser((await serveApp({ cwd })).url);
  const rows = async () => (await page.waitForURL("/garage"), page.locator("tbody td:nth-child(-n+2)").allInnerTexts());

  await page.goto("/");
  await page.getByRole("link", { name: "Garage", exact: true }).click();
  await page.getByLabel("API key or token").fill(API_KEY);
  await page.keyboard.press("Enter");
  expect(await rows()).toEqual(["BMW", "Blue"]);
  expect(await page.locator("td code").innerText()).toBe(MARKUP);

  await page.getByRole("link", { name: "Add a car" }).click();
  await page.getByLabel("Brand").selectOption("ferrari");
  await page.getByLabel("Color").selectOption("black");
  await page.getByRole("button", { name: "Save" }).click();
  expect(await page.getByRole("alert").innerText()).toBe("This brand comes in these colors only: Red, Yellow.");
  expect(await page.getByLabel("Brand").inputValue()).toBe("ferrari");
  expect(await page.locator(":focus").getAttribute("aria-describedby")).toBe("color-error");
  for (const key of ["R", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  expect(await rows()).toEqual(["BMW", "Blue", "Ferrari", "Red"]);

  await page.getByRole("link", { name: "Edit BMW" }).click();
  await page.getByLabel("Color").selectOption("white");
  await page.getByRole("button", { name: "Save" }).click();
  expect(await rows()).toEqual(["BMW", "White", "Ferrari", "Red"]);
  await page.getByRole("button", { name: "Delete BMW" }).click();
  await page.getByText("1 car").waitFor();

  await page.getByRole("link", { name: "Deutsch" }).click();
  await page.getByText("1 Auto").waitFor();
  await page.getByRole("link", { name: "Verdrahtung" }).click();
  await page.locator("g.ephemeral.unbuilt", { hasText: "getACarImporter" }).waitFor();
  await page.getByRole("button", { name: "Abmelden" }).click();
  await page.getByRole("link", { name: "Anmelden" }).waitFor();

  await page.goto(`/greet/${encodeURIComponent(MARKUP)}`);
  expect(await page.locator("h1").innerText()).toBe(`Hallo, ${MARKUP}!`);
  await page.getByRole("link", { name: "API", exact: true }).click();
  await page.getByText("Add a car").click();
  await page.getByText("Try it out").waitFor();
  expect(complaints).toEqual([]);
});

test("a tenant's API browser calls that tenant", async () => {
  const { url } = await serveApp({ env: { TENANTS: "one,two", TENANT_TWO_PATH_PREFIX: "/two" } });
  const { page } = await openBrowser(url);
  await page.goto("/two/docs");
  await page.getByText("Count cars by brand").click();
  await page.getByText("Try it out").click();
  const [request] = await Promise.all([page.waitForRequest(/brands/), page.getByText("Execute").click()]);
  expect(request.url()).toBe(`${url}/two/brands`);
});
