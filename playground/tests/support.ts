// The page as a user meets it, and the command that it must agree with.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { type Locator, type Page, test as base, expect } from "@playwright/test";

import { ROOT, type Site, serve } from "./site";

const ASYM = process.env.ASYM ?? join(ROOT, "target/debug/asym");

export function asym(words: string, text: string): { out: string; errors: string } {
  const run = spawnSync(ASYM, [...words.split(" "), "-"], { input: text, encoding: "utf8" });
  if (run.error) throw run.error;
  return { out: run.stdout, errors: run.stderr };
}

export function example(name: string): string {
  return readFileSync(join(ROOT, `examples/${name}.pl`), "utf8");
}

export class Playground {
  readonly editor: Locator;

  constructor(
    readonly page: Page,
    private readonly url: string,
  ) {
    this.editor = page.getByRole("textbox", { name: "Model" });
  }

  async open(fields?: Record<string, string>): Promise<void> {
    await this.page.goto("about:blank");
    await this.page.goto(this.url + (fields ? `#${new URLSearchParams(fields).toString()}` : ""));
  }

  async type(text: string): Promise<void> {
    await this.editor.press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  async text(): Promise<string> {
    return (await this.editor.locator(".cm-line").allTextContents()).join("\n");
  }

  /** A pane, once it has ended. */
  async pane(id: string): Promise<Locator> {
    const pane = this.page.locator(`#${id}`);
    await expect(pane).toHaveAttribute("data-state", /done|refused/);
    return pane;
  }

  /** Each row as the command prints it. */
  async rows(id: "at-size" | "in-limit"): Promise<string[]> {
    const rows = (await this.pane(id)).locator("tr");
    return rows.evaluateAll((all) => all.map((row) => [...row.children].map((cell) => cell.textContent).join(":\t")));
  }
}

/** Each test also shows that the page throws nothing, and asks nothing of another host. */
export const test = base.extend<{ playground: Playground }, { site: Site }>({
  site: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads the pattern.
    async ({}, use) => {
      const site = await serve();
      await use(site);
      site.close();
    },
    { scope: "worker" },
  ],
  playground: async ({ page, site }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("request", (request) => {
      const url = request.url();
      if (!url.startsWith(site.url) && !/^(blob|data|file):/.test(url)) faults.push(url);
    });
    await use(new Playground(page, site.url));
    expect(faults).toEqual([]);
  },
});
