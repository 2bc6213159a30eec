// One part of the page that shows the result of a task: while it runs, when it ends, and when it is stopped.

import { find, make } from "./dom";
import { Engine } from "./engine";
import type { News, Problem, Request, Results, Task } from "./protocol";
import { problemView } from "./views";

/** Work stops by itself then, so that a forgotten tab does not drain a battery. */
const PATIENCE_SECONDS = 60;

/** What `data-state` says. What a `working` or `waiting` pane shows is about an earlier text, and looks so. */
type Phase = "working" | "growing" | "waiting" | "done" | "refused" | "stopped";

export interface Owner<R> {
  /** The nodes for a result. */
  show(result: R): Node[];
  /** The pane has other problems, or has ended. */
  changed(): void;
}

export class Pane<T extends Task> {
  phase: Phase = "waiting";
  problems: Problem[] = [];
  private readonly engine = new Engine();
  private readonly activity = make("span");
  private readonly button = make("button", { type: "button", onclick: () => this.toggle() });
  private readonly result: HTMLElement;
  private readonly errors = make("div", { className: "errors" });
  private request?: Request<T>;
  /** What the work under way has had to show. */
  private latest: Results[T] | null = null;
  private timer?: number;

  constructor(
    private readonly root: HTMLElement,
    private readonly owner: Owner<Results[T]>,
  ) {
    this.result = find(".result", HTMLElement, root);
    this.result.after(this.errors);
    find("header", HTMLElement, root).append(make("div", { className: "status" }, this.activity, this.button));
  }

  ask(request: Request<T>, isPatient = false): void {
    [this.request, this.problems, this.latest] = [request, [], null];
    this.enter("working", "working");
    if (!isPatient) this.timer = window.setTimeout(() => this.stop(), PATIENCE_SECONDS * 1000);
    this.engine.ask(request, (news) => this.hear(news));
  }

  /** Its question is out of date, and there is no new one yet. */
  wait(): void {
    this.engine.drop();
    this.problems = [];
    this.enter("waiting");
  }

  private hear(news: News<Results[T]>): void {
    switch (news.kind) {
      case "progress":
        this.activity.textContent = news.activity;
        return;
      case "so far":
        this.root.dataset.state = this.phase = "growing";
        this.latest = news.result;
        this.display(news.result, []);
        return;
      case "problem":
        this.problems.push(news.problem);
        break;
      case "done":
        this.enter("done");
        this.display(news.result, []);
        break;
      case "refused":
        this.refuse(news.result, news.problems);
        break;
      case "crashed":
        this.refuse(this.latest, [crash(news.cause)]);
    }
    this.owner.changed();
  }

  private refuse(result: Results[T] | null, errors: Problem[]): void {
    this.problems.push(...errors);
    this.enter("refused");
    this.display(result, errors);
  }

  private display(result: Results[T] | null, errors: Problem[]): void {
    this.result.replaceChildren(...(result === null ? [] : this.owner.show(result)));
    this.errors.replaceChildren(...errors.map((error) => problemView(error)));
  }

  private toggle(): void {
    if (this.phase !== "stopped") this.stop();
    else if (this.request) this.ask(this.request, true);
  }

  private stop(): void {
    this.engine.drop();
    this.display(this.latest, []);
    this.enter("stopped", "stopped");
    this.owner.changed();
  }

  private enter(phase: Phase, activity = ""): void {
    clearTimeout(this.timer);
    this.root.dataset.state = this.phase = phase;
    this.root.ariaBusy = String(phase === "working");
    this.activity.textContent = activity;
    this.button.textContent = phase === "stopped" ? "Run again" : "Stop";
  }
}

function crash(cause: string): Problem {
  const message = `the browser could not finish this (${cause})`;
  return {
    severity: "error",
    message,
    help: "ask for less, or use the asym command, which has more room",
    place: null,
  };
}
