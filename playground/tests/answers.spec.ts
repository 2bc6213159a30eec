// The page says what the command says.

import { expect } from "@playwright/test";

import { type Playground, asym, example, test } from "./support";

function rows(words: string, text: string): string[] {
  const lines = asym(words, text).out.split("\n");
  return lines.filter((line) => line.includes(":\t")).map((line) => line.trimStart());
}

async function agrees(playground: Playground, text: string, size: string, flags = ""): Promise<void> {
  const diff = asym(`rewrite --diff${flags}`, text).out.split("\n").slice(2).join("\n");
  expect((await (await playground.pane("limit")).locator(".diff span").allTextContents()).join("")).toBe(diff);
  expect(await playground.rows("in-limit")).toEqual(rows(`prob${flags}`, text));
  expect(await playground.rows("at-size")).toEqual(rows(`prob --size ${size}${flags}`, text));
}

test("each example has the command's diff and answers", async ({ page, playground }) => {
  await playground.open();
  const menu = page.getByRole("combobox", { name: "Examples" });
  const count = await menu.getByRole("option").count();
  expect(count).toBeGreaterThan(5);
  for (let index = 1; index < count; index++) {
    await menu.selectOption({ index });
    const size = await page.getByRole("spinbutton", { name: "At size" }).inputValue();
    const method = (await page.getByLabel("estimate").isChecked()) ? " --method sampling" : "";
    await agrees(playground, await playground.text(), size + method);
  }
});

test("the curve has the command's points and proved size", async ({ playground }) => {
  await playground.open({ model: example("smokers") });
  const pane = await playground.pane("curve");
  const [headline, points, verdict] = asym("converge", example("smokers")).out.trimEnd().split("\n\n");
  expect(await pane.locator(".verdict").textContent()).toBe([headline, verdict].join("\n"));
  expect(verdict).toContain("Proved: every size from 153 on");
  expect((await pane.locator(".sizes").textContent())?.trimEnd()).toBe(points);
  await expect(pane.getByRole("img").locator("circle")).toHaveCount((points?.split("\n").length ?? 0) - 1);
  await expect(pane.getByRole("img")).toContainText("proved from 153");
});

test("typing and the size change the answers", async ({ page, playground }) => {
  await playground.open();
  await playground.type("0.5::ill(_).  outbreak :- ill(_).  query(outbreak).");
  await page.getByRole("spinbutton", { name: "At size" }).fill("3");
  expect(await playground.rows("at-size")).toEqual(["outbreak:\t0.875"]);
  expect(await playground.rows("in-limit")).toEqual(["outbreak:\t1"]);
});

test("sizes whose squares outgrow 32 bits", async ({ playground }) => {
  for (const [model, size] of [
    [example("town_fitted"), "100000"],
    ["1e-10::meet(_,_).  some :- meet(_,_).  query(some).", "70000"],
    ["1e-9::ill(_).  some :- ill(_).  query(some).", "1000000000"],
  ] as const) {
    await playground.open({ model, size });
    await agrees(playground, model, size);
    expect(await playground.rows("at-size")).toHaveLength(1);
  }
});

test("a slider is --set, until it is reset or its number is typed over", async ({ page, playground }) => {
  const model = example("smokers");
  await playground.open({ model, size: "5" });
  await expect(page.getByRole("slider")).toHaveCount(4);
  await page.getByRole("slider", { name: "friend" }).press("Home");
  await page.getByRole("slider", { name: "stress" }).press("ArrowRight");
  await agrees(playground, model, "5", " --set friend=0 --set stress=0.31");
  expect(await playground.rows("in-limit")).toEqual(["smokes(A):\t0.31"]);

  await page.getByRole("button", { name: "reset friend" }).click();
  await agrees(playground, model, "5", " --set stress=0.31");
  await playground.type(model.replace("0.3::", "0.5::"));
  expect(await playground.rows("in-limit")).toEqual(["smokes(A):\t0.8"]);
});

test("sliders give open parameters values, and heads make room", async ({ page, playground }) => {
  await playground.open({ model: "0.2::a; 0.3::b; 0.5::c.  p::d.  e :- b, d.  query(e)." });
  await expect(await playground.pane("in-limit")).toContainText("needs a value for p");
  await page.getByLabel("value of p").fill("0.5");
  await page.getByLabel("value of a").fill("0.6");
  expect(await playground.rows("in-limit")).toEqual(["e:\t0.075"]);
  await expect(page.getByLabel("value of b")).toHaveValue("0.15");
});

test("errors and warnings stand at their places", async ({ page, playground }) => {
  await playground.open({ model: "0.5::a.\nq('😀') :- a, !." });
  await expect(page.locator(".cm-lintRange-error")).toHaveText("!");
  await expect(page.locator("#problems")).toContainText("cut");
  await page.getByRole("button", { name: "line 2" }).click();
  await page.keyboard.press("Delete");
  await page.keyboard.type("tie(ann,Bob)");
  await page.keyboard.press("End");
  await page.keyboard.type(" tie(ann,bob). query(a).");
  await expect(page.locator(".cm-lintRange-warning")).toHaveText("Bob");
  await expect(page.locator(".cm-lintRange-error")).toHaveCount(0);
  expect(await playground.rows("in-limit")).toEqual(["a:\t0.5"]);
});
