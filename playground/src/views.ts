// Each result as nodes.

import { make } from "./dom";
import { plot } from "./plot";
import type { Curve, Position, Problem, Results, Table } from "./protocol";

/** Longer results are cut, for laying them out would freeze the page. */
const MOST_LINES = 1000;
const DIFF_CLASSES: Record<string, string> = { "+": "added", "-": "removed", "@": "hunk" };

function some<T>(all: T[], view: (each: T) => Node): Node[] {
  return all.slice(0, MOST_LINES).map(view);
}

function cutNote(count: number): Node[] {
  const text = `${count - MOST_LINES} more lines are not shown. The asym command prints them all.`;
  return count > MOST_LINES ? [make("p", { className: "remark" }, text)] : [];
}

/** What is open stays so while the result changes. */
const opened = new Set<string>();

function folded(title: string, ...children: Node[]): Node {
  const details = make("details", { open: opened.has(title) }, make("summary", {}, title), ...children);
  details.ontoggle = () => (details.open ? opened.add(title) : opened.delete(title));
  return details;
}

function listing(text: string, classOf: (line: string) => string = () => ""): Node[] {
  const lines = text.replace(/\n$/, "").split("\n");
  const view = (line: string) => make("span", { className: classOf(line) }, line + "\n");
  return [make("pre", {}, ...some(lines, view)), ...cutNote(lines.length)];
}

export function limitView({ diff, program, isChanged }: Results["rewrite"]): Node[] {
  // The first two lines name the file.
  const hunks = diff.split("\n").slice(2).join("\n");
  const change = isChanged
    ? listing(hunks, (line) => DIFF_CLASSES[line.charAt(0)] ?? "")
    : [make("p", {}, "The rewrite changes nothing.")];
  return [make("div", { className: "diff" }, ...change), folded("The whole limit program", ...listing(program))];
}

export function tableView({ rows, remark }: Table): Node[] {
  const row = ([atom, probability]: Table["rows"][number]) =>
    make("tr", {}, make("th", { scope: "row" }, atom), make("td", {}, probability));
  return [make("table", {}, ...some(rows, row)), ...cutNote(rows.length), make("p", { className: "remark" }, remark)];
}

/** The command prints a headline, a table, and what it has proved. */
export function curveView(curve: Curve): Node[] {
  const [headline = "", points = "", ...verdict] = curve.text.trimEnd().split("\n\n");
  return [
    plot(curve, headline),
    make("p", { className: "verdict" }, [headline, ...verdict].join("\n")),
    folded("The points", make("div", { className: "sizes" }, ...listing(points))),
  ];
}

export function problemView({ severity, message, help, place }: Problem, goTo?: (position: Position) => void): Node {
  const title = `line ${place?.[0][0] ?? ""}`;
  const where = place && goTo ? [make("button", { type: "button", onclick: () => goTo(place[0]) }, title), " "] : [];
  const label = make("b", {}, severity === "info" ? "note" : severity);
  const next = make("span", { className: "help" }, help);
  return make("p", { className: `problem ${severity}` }, label, " ", ...where, message, next);
}
