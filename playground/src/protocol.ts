// What the page and the engine say to each other. `engine/src` is the other side.

/** A line and a column, counted from 1 in code points. */
export type Position = [number, number];

export interface Problem {
  severity: "error" | "warning" | "info";
  message: string;
  help: string;
  place: [Position, Position] | null;
}

/** A parameter that has no value is null. One can move without being set, to make room for another head. */
export interface Slider {
  name: string;
  written: number | null;
  value: number | null;
  isProbability: boolean;
}

export interface Table {
  rows: [atom: string, probability: string][];
  remark: string;
}

export interface Curve {
  /** As the command prints it. */
  text: string;
  /** A point that is not exact has its 95% interval. */
  points: { size: number; probability: number; interval: [number, number] | null }[];
  limit: number | null;
  provedFrom: number | null;
}

export interface Results {
  check: Slider[];
  rewrite: { diff: string; program: string; isChanged: boolean };
  answers: Table;
  estimates: Table;
  curve: Curve;
}

export type Task = keyof Results;

export interface Request<T extends Task> {
  task: T;
  text: string;
  set: Record<string, number>;
  /** Null is the limit. */
  size: number | null;
}

export type News<R> =
  | { kind: "progress"; activity: string }
  | { kind: "problem"; problem: Problem }
  | { kind: "so far"; result: R }
  | { kind: "done"; result: R }
  | { kind: "refused"; problems: Problem[]; result: R | null }
  | { kind: "crashed"; cause: string };
