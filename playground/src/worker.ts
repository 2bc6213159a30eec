// Runs requests off the page's thread. The first message is the compiled engine.

import init, { ask } from "../generated/engine.js";

let ready: Promise<unknown> | undefined;

self.onmessage = async ({ data }: MessageEvent<WebAssembly.Module | string>) => {
  try {
    await (ready ??= init({ module_or_path: data }));
    if (typeof data === "string") ask(data);
  } catch (error) {
    self.postMessage(JSON.stringify({ kind: "crashed", cause: String(error) }));
  }
};
