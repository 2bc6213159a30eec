import { defineConfig } from "@playwright/test";

import { launchOptions } from "./tests/site";

export default defineConfig({
  testDir: "tests",
  timeout: 120_000,
  expect: { timeout: 60_000 },
  workers: 1,
  reporter: "list",
  use: { launchOptions, viewport: { width: 1366, height: 900 } },
});
