// The page. Each change is first checked, and a model that reads goes on to a worker for each result.

import { find, make } from "./dom";
import { Editor } from "./editor";
import { EXAMPLES } from "./examples";
import { Pane } from "./pane";
import type { Problem, Request, Results, Slider, Task } from "./protocol";
import { Sliders } from "./sliders";
import { LARGEST_SIZE, type State, branch, fromExample, isSize, link, load, save } from "./state";
import { curveView, limitView, problemView, tableView } from "./views";

/** The pause in typing after which the work starts. */
const TYPING_MS = 150;
/** The curve takes longest. It lets the rest go first, and starts no work that a moving slider would end at once. */
const CURVE_MS = 200;
const MOST_PROBLEMS = 30;

const menu = find("#examples", HTMLSelectElement);
const size = find("#size", HTMLInputElement);
const sample = find("#sample", HTMLInputElement);
const share = find("#share", HTMLButtonElement);
const problems = find("#problems", HTMLElement);

let state = load();
/** The value in the text of each parameter, when that was last read. */
let written = new Map<string, number | null>();
/** The work that is about to start. */
let timer: number | undefined;

const editor = new Editor(find("#editor", HTMLElement), state.text, (text) => {
  problems.style.minHeight = "";
  change({ text }, TYPING_MS);
});
const sliders = new Sliders(find("#sliders", HTMLElement), (name, value) => {
  const set = new Map(state.set);
  if (value === undefined) set.delete(name);
  else set.set(name, value);
  // The list empties while the work runs, which would move the slider away from the hand.
  problems.style.minHeight = `${problems.offsetHeight}px`;
  change({ set });
});

function pane<T extends Task>(id: string, show: (result: Results[T]) => Node[]): Pane<T> {
  return new Pane(find(id, HTMLElement), { show, changed: listProblems });
}

const check = pane<"check">("#model", (parameters) => {
  adopt(parameters);
  compute();
  return [];
});
const limit = pane<"rewrite">("#limit", limitView);
const atSize = pane<"answers" | "estimates">("#at-size", tableView);
const inLimit = pane<"answers">("#in-limit", tableView);
const curve = pane<"curve">("#curve", curveView);
const results = [limit, atSize, inLimit, curve];

function request<T extends Task>(task: T, size: number | null = null): Request<T> {
  return { task, text: state.text, set: Object.fromEntries(state.set), size };
}

function change(part: Partial<State>, delay = 0): void {
  state = { ...state, ...part };
  save(state);
  restart(delay);
}

function restart(delay = 0): void {
  menu.selectedIndex = 1 + EXAMPLES.findIndex(({ text }) => text === state.text);
  for (const each of [check, ...results]) each.wait();
  clearTimeout(timer);
  timer = window.setTimeout(() => check.ask(request("check", state.size)), delay);
}

/** A slider gives way to a number that was typed, and goes with its parameter. */
function adopt(parameters: Slider[]): void {
  const now = new Map(parameters.map(({ name, written }) => [name, written]));
  const stays = (name: string) => now.has(name) && (!written.has(name) || written.get(name) === now.get(name));
  const set = new Map([...state.set].filter(([name]) => stays(name)));
  written = now;
  sliders.update(parameters, set);
  if (set.size < state.set.size) change({ set });
}

function compute(): void {
  if (check.phase !== "done") return;
  limit.ask(request("rewrite"));
  inLimit.ask(request("answers"));
  computeAtSize();
  timer = window.setTimeout(() => curve.ask(request("curve")), CURVE_MS);
}

function computeAtSize(): void {
  if (check.phase !== "done" || !isSize(size.valueAsNumber)) return;
  atSize.ask(request(state.sample ? "estimates" : "answers", state.size));
}

/** Each task reads the text, and so most problems are found several times. */
function listProblems(): void {
  const found = [check, ...results].flatMap((each) => each.problems);
  const all = [...new Map(found.map((each) => [JSON.stringify(each), each])).values()];
  // An error without a place stands only in the pane that it is about.
  const isListed = (each: Problem) => each.severity !== "error" || each.place !== null || check.phase === "refused";
  const views = all.filter(isListed).slice(0, MOST_PROBLEMS);
  editor.mark(all);
  problems.replaceChildren(...views.map((each) => problemView(each, (at) => editor.goTo(at))));
}

/** Shows a state that the user did not type. */
function enter(next: State): void {
  [state, written] = [next, new Map<string, number | null>()];
  [size.value, sample.checked] = [String(state.size), state.sample];
  problems.style.minHeight = "";
  editor.replace(state.text);
  restart();
}

function changeAtSize(): void {
  if (!isSize(size.valueAsNumber)) {
    atSize.wait();
    return;
  }
  state = { ...state, size: size.valueAsNumber, sample: sample.checked };
  save(state);
  computeAtSize();
}

async function copyLink(): Promise<string> {
  const address = link(state);
  if (address === undefined) return "Too long for a link";
  try {
    await navigator.clipboard.writeText(address);
    return "Copied";
  } catch {
    return "Copy the address bar";
  }
}

menu.append(...EXAMPLES.map(({ title }) => make("option", {}, title)));
menu.onchange = () => {
  const example = EXAMPLES[menu.selectedIndex - 1];
  if (!example) return;
  branch(state, fromExample(example));
  enter(fromExample(example));
};
size.max = String(LARGEST_SIZE);
size.oninput = sample.onchange = changeAtSize;
share.onclick = async () => {
  share.textContent = await copyLink();
  setTimeout(() => (share.textContent = "Copy link"), 2000);
};
window.onpopstate = () => enter(load());
enter(state);
