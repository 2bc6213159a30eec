// Runs requests off the page's thread. The first message is the compiled engine.

import init, { ask } from "../generated/engine.js";

type Resume = (step: number) => unknown;

let ready: Promise<void> | undefined;

async function start(module: WebAssembly.Module): Promise<void> {
  const { resume } = await init({ module_or_path: module });
  // A `promising` export runs on a stack of its own, and one that never suspends has ended when it returns.
  // In a browser without that, one stack has to do.
  const { promising } = WebAssembly as { promising?: (exported: Resume) => (step: number) => Promise<unknown> };
  const elsewhere = promising?.(resume);
  // The engine itself sees that a step has not ended.
  const resumeOnNewStack: Resume = elsewhere ? (step) => elsewhere(step).catch(() => undefined) : resume;
  Object.assign(self, { resumeOnNewStack });
}

self.onmessage = async ({ data }: MessageEvent<WebAssembly.Module | string>) => {
  try {
    await (ready ??= start(data));
    if (typeof data === "string") ask(data);
  } catch (error) {
    self.postMessage(JSON.stringify({ kind: "crashed", cause: String(error) }));
  }
};
