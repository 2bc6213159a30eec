// The size of the download, and the time from asking for the page until it has painted the first diff.

import { chromium } from "@playwright/test";

import { launchOptions, serve } from "./site";

const RUNS = 9;

/** In a browser that has just started, with nothing cached. */
async function millisecondsToDiff(url: string): Promise<number> {
  const browser = await chromium.launch(launchOptions);
  const page = await browser.newPage();
  await page.goto(url, { waitUntil: "commit" });
  const painted = await page.waitForFunction(() => document.querySelector(".diff .added") && performance.now());
  const time = await painted.jsonValue();
  await browser.close();
  return time ?? NaN;
}

const site = await serve();
// The server compresses each file once.
await millisecondsToDiff(site.url);
const times = [];
for (let run = 0; run < RUNS; run++) times.push(Math.round(await millisecondsToDiff(site.url)));
site.close();

times.sort((one, other) => one - other);
const bytes = [...site.sent.values()].reduce((sum, each) => sum + each);
console.log(`first diff: ${times[RUNS >> 1] ?? NaN} ms, the median of ${times.join(", ")}`);
console.log(`download: ${(bytes / 1e6).toFixed(2)} MB with gzip, in ${[...site.sent.keys()].join(", ")}`);
