// The library in a worker. WebAssembly cannot unwind, so work is stopped by ending its worker, and the next gets a new one.

import type { News, Request, Results, Task } from "./protocol";

/** How long outdated work may go on. Most ends by then, which saves a new worker. */
const GRACE_MS = 80;
/** A worker never returns its memory, so one that has worked for so long is not used again. */
const LONG_MS = 2000;

const compiled = new Promise<WebAssembly.Module>((resolve, reject) => {
  const script = Object.assign(document.createElement("script"), { src: "engine.js" });
  script.onload = () => void compile(window.asymEngine ?? "").then(resolve, reject);
  script.onerror = () => reject(new Error("engine.js did not load"));
  document.head.append(script);
});

async function compile(base64: string): Promise<WebAssembly.Module> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const plain = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compileStreaming(new Response(plain, { headers: { "Content-Type": "application/wasm" } }));
}

const workerUrl = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));

interface Job {
  request: string;
  hear: (news: News<never>) => void;
}

/** Does one job at a time. Only the latest is heard. */
export class Engine {
  private worker?: Worker;
  private running?: { hear?: Job["hear"]; since: number; grace?: number };
  private next?: Job;

  ask<T extends Task>(request: Request<T>, hear: (news: News<Results[T]>) => void): void {
    this.drop();
    this.next = { request: JSON.stringify(request), hear };
    void this.start();
  }

  /** Nothing more is heard of what was asked. */
  drop(): void {
    this.next = undefined;
    if (!this.running) return;
    this.running.hear = undefined;
    this.running.grace ??= window.setTimeout(() => this.finish(true), GRACE_MS);
  }

  private async start(): Promise<void> {
    let module;
    try {
      module = await compiled;
    } catch (error) {
      this.next?.hear({ kind: "crashed", cause: String(error) });
      return;
    }
    if (this.running || !this.next) return;
    const { request, hear } = this.next;
    [this.next, this.running] = [undefined, { hear, since: performance.now() }];
    (this.worker ??= this.spawn(module)).postMessage(request);
  }

  private spawn(module: WebAssembly.Module): Worker {
    const worker = new Worker(workerUrl);
    const tell = (news: News<never>) => {
      if (worker !== this.worker || !this.running) return;
      const { hear, since } = this.running;
      if (news.kind === "done" || news.kind === "refused" || news.kind === "crashed") {
        this.finish(news.kind === "crashed" || performance.now() - since > LONG_MS);
      }
      hear?.(news);
    };
    worker.onmessage = ({ data }: MessageEvent<string>) => tell(JSON.parse(data) as News<never>);
    worker.onerror = ({ message }) => tell({ kind: "crashed", cause: message || "the worker did not start" });
    worker.postMessage(module);
    return worker;
  }

  private finish(isSpent: boolean): void {
    clearTimeout(this.running?.grace);
    this.running = undefined;
    if (isSpent) {
      this.worker?.terminate();
      this.worker = undefined;
    }
    void this.start();
  }
}
