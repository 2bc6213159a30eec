// The size of the download, the time from asking for the page until it has the first diff, and the speed of exact work.

import { execFileSync } from "node:child_process";
import { join } from "node:path";

import { chromium } from "@playwright/test";

import { ROOT, launchOptions, serve } from "./site";

const RUNS = 9;
const SIZE = "10000";

/** In a browser that has just started, with nothing cached. */
async function millisecondsToDiff(url: string): Promise<number> {
  const browser = await chromium.launch(launchOptions);
  const page = await browser.newPage();
  await page.goto(url, { waitUntil: "commit" });
  const shown = await page.waitForFunction(() => document.querySelector(".diff .added") && performance.now());
  const time = await shown.jsonValue();
  await browser.close();
  return time ?? NaN;
}

/** For the first example at a large size, against a release build of the command. */
async function slowdown(url: string): Promise<number> {
  const browser = await chromium.launch(launchOptions);
  const page = await browser.newPage();
  await page.goto(url);
  await page.waitForSelector("#curve[data-state=done]");
  const start = performance.now();
  await page.fill("#size", SIZE);
  await page.waitForFunction(() => document.querySelector("#at-size[data-state=done]"));
  const time = performance.now() - start;
  await browser.close();

  const then = performance.now();
  execFileSync(join(ROOT, "target/release/asym"), ["prob", join(ROOT, "examples/epidemic.pl"), "--size", SIZE]);
  return time / (performance.now() - then);
}

const site = await serve();
// The server compresses each file once.
await millisecondsToDiff(site.url);
const times = [];
for (let run = 0; run < RUNS; run++) times.push(Math.round(await millisecondsToDiff(site.url)));
const ratio = await slowdown(site.url);
site.close();

times.sort((one, other) => one - other);
const bytes = [...site.sent.values()].reduce((sum, each) => sum + each);
console.log(`first diff: ${times[RUNS >> 1] ?? NaN} ms, the median of ${times.join(", ")}`);
console.log(`download: ${(bytes / 1e6).toFixed(2)} MB with gzip, in ${[...site.sent.keys()].join(", ")}`);
console.log(`the answer at size ${SIZE}: ${ratio.toFixed(1)} times as long as the command`);
