// Writes `dist`. A page that is opened as a file may load plain scripts and nothing else, so the worker is a string in
// `page.js`, and the engine a string in `engine.js`. That one is compressed, whatever the server does.

import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

import { type BuildOptions, buildSync } from "esbuild";

const common: BuildOptions = { bundle: true, minify: true, target: "es2022", format: "iife" };

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
copyFileSync("src/index.html", "dist/index.html");

const worker = buildSync({ ...common, entryPoints: ["src/worker.ts"], write: false }).outputFiles[0]?.text;
buildSync({
  ...common,
  entryPoints: ["src/page.ts", "src/page.css"],
  outdir: "dist",
  loader: { ".pl": "text" },
  define: { WORKER_SOURCE: JSON.stringify(worker) },
});

const engine = gzipSync(readFileSync("generated/engine_bg.wasm"), { level: 9 }).toString("base64");
writeFileSync("dist/engine.js", `self.asymEngine = "${engine}";\n`);
console.log("Open playground/dist/index.html, or put that folder on any web server.");
