// The page stays usable, and keeps what was entered.

import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { expect } from "@playwright/test";

import { DIST } from "./site";
import { Playground, example, test } from "./support";

const COIN = "0.25::up.  query(up).";

function chain(length: number): string {
  return `0.5::p(0).  p(N) :- N > 0, M is N-1, p(M).  query(p(${length})).`;
}

test("a hard model can be stopped, estimated or typed over", async ({ page, playground }) => {
  await playground.open({ model: example("habit"), size: "30" });
  const pane = page.locator("#at-size");
  await pane.getByRole("button", { name: "Stop" }).click();
  await expect(pane).toHaveAttribute("data-state", "stopped");
  await page.getByLabel("estimate").check();
  expect((await playground.rows("at-size"))[0]).toMatch(/^habit\(A\):\tabout .*95%/);

  await page.getByLabel("estimate").uncheck();
  await expect(pane.getByRole("button", { name: "Stop" })).toBeVisible();
  await playground.type(COIN);
  expect(await playground.rows("at-size")).toEqual(["up:\t0.25"]);
  await playground.pane("curve");
  await expect.poll(() => page.workers().length).toBeLessThanOrEqual(5);
});

test("a recursion may be far deeper than a worker's stack", async ({ playground }) => {
  await playground.open({ model: chain(5000) });
  expect(await playground.rows("in-limit")).toEqual(["p(5000):\t0.5"]);
});

test("where the browser gives no more stack, that is an error, and the next model runs", async ({
  page,
  playground,
}) => {
  await page.route("**/page.js", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ body: (await response.text()).replaceAll("promising", "absent") });
  });
  await playground.open({ model: chain(5000) });
  await expect(page.locator("#problems")).toContainText("the browser could not finish this");
  await playground.type(chain(60));
  expect(await playground.rows("in-limit")).toEqual(["p(60):\t0.5"]);
});

test("a reload loses nothing, and a link holds it all", async ({ browser, context, page, playground }) => {
  const model = "% é 😀 & + # = %41\n0.5::ill(_).  outbreak :- ill(_).  query(outbreak).";
  await playground.open();
  await playground.type(model);
  await page.getByRole("spinbutton", { name: "At size" }).fill("2");
  await page.getByLabel("value of ill").fill("0.25");
  await page.reload();
  expect(await playground.rows("at-size")).toEqual(["outbreak:\t0.4375"]);

  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.getByRole("button", { name: "Copy link" }).click();
  await expect(page.getByRole("button", { name: "Copied" })).toBeVisible();
  const other = new Playground(await browser.newPage(), await page.evaluate(() => navigator.clipboard.readText()));
  await other.open();
  expect([await other.rows("at-size"), await other.text()]).toEqual([["outbreak:\t0.4375"], model]);
  await other.page.close();
});

test("Back returns from an example, and a damaged link opens", async ({ page, playground }) => {
  await playground.open({ model: "\uFEFF0.5::a.\r\nquery(a).", size: "-1", set: "gone=0.1" });
  expect(await playground.rows("at-size")).toEqual(["a:\t0.5"]);
  await playground.type(COIN);
  await page.getByRole("combobox", { name: "Examples" }).selectOption("A screening test");
  expect(await playground.text()).toBe(example("screening"));
  await page.goBack();
  await expect.poll(() => playground.text()).toBe(COIN);
});

test("text stays text", async ({ page, playground }) => {
  const name = "'</text></pre><img src=x id=planted><script>alert(1)</script>&amp;'";
  await playground.open({
    model: `0.5::ill(_).\n${name} :- ill(_).\nquery(${name}).\nquery(ill(${name})).\n:- ${name}(a).`,
  });
  for (const id of ["limit", "at-size", "in-limit", "curve"])
    await expect(await playground.pane(id)).toContainText(name);
  await expect(page.locator("#planted, main script")).toHaveCount(0);
});

test("it runs from a file, without any server", async ({ page }) => {
  const playground = new Playground(page, pathToFileURL(join(DIST, "index.html")).href);
  await playground.open();
  expect(await playground.rows("in-limit")).toEqual(["infected(A):\t0.706"]);
});

test("Tab reaches each control, and a phone need not scroll sideways", async ({ page, playground }) => {
  await page.setViewportSize({ width: 320, height: 640 });
  await playground.open({ model: example("phishing") });
  await playground.pane("limit");
  const reached = new Set<string>();
  for (let presses = 0; presses < 30; presses++) {
    await page.keyboard.press("Tab");
    reached.add(await page.evaluate(() => document.activeElement?.ariaLabel ?? document.activeElement?.id ?? ""));
  }
  expect([...reached]).toEqual(expect.arrayContaining(["Examples", "share", "Model", "trusts", "size", "sample"]));
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320);
});
