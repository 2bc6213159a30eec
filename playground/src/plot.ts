// A curve as SVG. Its places are percentages, so it fits any width while its letters keep their size.

import { scaleLinear, scaleLog } from "d3-scale";

import type { Curve } from "./protocol";

const MOST_TICKS = 5;

function shape(tag: string, attributes: Record<string, string>, ...children: (Node | string)[]): Element {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

type Place = [x: number, y: number];

function line([x1, y1]: Place, [x2, y2]: Place): Element {
  return shape("line", { x1: `${x1}%`, y1: `${y1}%`, x2: `${x2}%`, y2: `${y2}%` });
}

function label(text: string, [x, y]: Place, anchor: string, dx: number, dy: number): Element {
  return shape("text", { x: `${x}%`, y: `${y}%`, dx: `${dx}em`, dy: `${dy}em`, "text-anchor": anchor }, text);
}

function short(value: number): string {
  const isPlain = value === 0 || (value >= 1e-3 && value < 1e6);
  return isPlain ? String(Number(value.toPrecision(6))) : value.toExponential(1).replace(/\.0|\+/g, "");
}

export function plot({ points: all, limit, provedFrom }: Curve, description: string): Node {
  // Size 0 has no place on a logarithmic axis.
  const points = all.filter(({ size }) => size > 0);
  const largest = Math.max(10, provedFrom ?? 0, ...points.map(({ size }) => size));
  const highest = Math.max(limit ?? 0, ...points.map(({ probability, interval }) => interval?.[1] ?? probability));
  const x = scaleLog([1, largest], [3, 97]);
  const y = scaleLinear([0, highest || 1], [100, 0]).nice(MOST_TICKS);

  const decades = Math.floor(Math.log10(largest)) + 1;
  const stride = Math.ceil(decades / MOST_TICKS);
  const sizes = Array.from({ length: Math.ceil(decades / stride) }, (_, number) => 10 ** (number * stride));
  const across = (value: number) => line([0, y(value)], [100, y(value)]);
  const parts = [
    shape("g", { class: "grid" }, ...y.ticks(MOST_TICKS).map(across)),
    ...y.ticks(MOST_TICKS).map((value) => label(short(value), [0, y(value)], "end", -0.5, 0.35)),
    ...sizes.map((size) => label(short(size), [x(size), 100], "middle", 0, 1.4)),
    label("size", [50, 100], "middle", 0, 2.8),
  ];
  if (limit !== null) {
    parts.push(shape("g", { class: "limit" }, across(limit), label("limit", [0, y(limit)], "start", 0.3, -0.4)));
  }
  if (provedFrom !== null && provedFrom > 1) {
    const [at, isRight] = [x(provedFrom), x(provedFrom) > 50];
    // Rounded, it might claim a size that is not proved.
    const text = provedFrom < 1e9 ? `proved from ${provedFrom}` : "proved from here";
    const name = label(text, [at, 100], isRight ? "end" : "start", isRight ? -0.4 : 0.4, -0.5);
    parts.push(shape("g", { class: "proved" }, line([at, 0], [at, 100]), name));
  }

  const places = points.map(({ size, probability }): Place => [x(size), y(probability)]);
  const marks = points.flatMap(({ size, probability, interval }) => [
    ...(interval ? [line([x(size), y(interval[0])], [x(size), y(interval[1])])] : []),
    shape("circle", { cx: `${x(size)}%`, cy: `${y(probability)}%`, r: "3.5", class: interval ? "sampled" : "exact" }),
  ]);
  const joins = places.slice(1).map((place, before) => line(places[before] ?? place, place));
  parts.push(shape("g", { class: "points" }, ...joins, ...marks));
  if (points.some(({ interval }) => interval))
    parts.push(label("○ estimated, with 95% interval", [100, 0], "end", 0, -0.9));

  const frame = Object.assign(document.createElement("div"), { className: "plot" });
  frame.append(shape("svg", { role: "img", "aria-label": description }, ...parts));
  return frame;
}
