// The built page on localhost, and the browser that visits it.

import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, extname, join } from "node:path";
import { gzipSync } from "node:zlib";

export const ROOT = join(import.meta.dirname, "../..");
export const DIST = join(ROOT, "playground/dist");

const TYPES: Record<string, string> = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };

const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => {
  return ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name));
});

export const launchOptions = { executablePath: process.env.CHROMIUM ?? onPath.find(existsSync) };

export interface Site {
  url: string;
  /** The bytes of each file that was asked for. */
  sent: Map<string, number>;
  close(): void;
}

/** It compresses, as hosts of static pages do, and serves from a folder, so that no path may be absolute. */
export async function serve(): Promise<Site> {
  const [files, sent] = [new Map<string, Buffer>(), new Map<string, number>()];
  const server = createServer(({ url = "" }, response) => {
    const name = url === "/asym/" ? "index.html" : /^\/asym\/(\w+\.\w+)$/.exec(url)?.[1];
    if (!name || !existsSync(join(DIST, name))) return response.writeHead(404).end();
    const body = files.get(name) ?? gzipSync(readFileSync(join(DIST, name)));
    files.set(name, body);
    sent.set(name, body.length);
    return response.writeHead(200, { "Content-Type": TYPES[extname(name)], "Content-Encoding": "gzip" }).end(body);
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/asym/`;
  return { url, sent, close: () => void server.close() };
}
