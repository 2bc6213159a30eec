// A slider and a number for each parameter. Moving one is `--set`, and leaves the text alone.

import { make } from "./dom";
import type { Slider } from "./protocol";

/** A table can have a parameter in each of thousands of rows. */
const MOST_SLIDERS = 200;

/** Undefined goes back to the value in the text. */
type OnMove = (name: string, value: number | undefined) => void;

class Row {
  readonly element: HTMLElement;
  private readonly range = make("input", { type: "range", min: "0" });
  private readonly number = make("input", { type: "number", min: "0", step: "any", placeholder: "open" });
  private readonly reset = make("button", { type: "button" }, "Reset");

  constructor(name: string, onMove: OnMove) {
    this.range.ariaLabel = name;
    this.number.ariaLabel = `value of ${name}`;
    this.reset.ariaLabel = `reset ${name}`;
    this.range.oninput = () => {
      this.number.value = this.range.value;
      onMove(name, this.range.valueAsNumber);
    };
    this.number.oninput = () => {
      if (this.number.value && this.number.validity.valid) onMove(name, this.number.valueAsNumber);
    };
    this.reset.onclick = () => {
      this.range.focus();
      onMove(name, undefined);
    };
    this.element = make("div", { className: "slider" }, make("code", {}, name), this.range, this.number, this.reset);
  }

  update({ written, value, isProbability }: Slider, set: number | undefined): void {
    const shown = set ?? value;
    const most = isProbability ? 1 : Math.max(1, Math.ceil(3 * (written ?? 1)), Math.ceil(shown ?? 0));
    // A probability of 0.001 needs finer steps than one of 0.3.
    const step = Math.min(0.01, 10 ** Math.max(-4, Math.floor(Math.log10(written || 1))));
    Object.assign(this.range, { max: String(most), step: String(step), value: String(shown ?? most / 2) });
    this.number.max = isProbability ? "1" : "";
    if (document.activeElement !== this.number) this.number.value = shown === null ? "" : String(shown);
    this.element.classList.toggle("moved", set !== undefined);
    this.element.classList.toggle("open", shown === null);
  }
}

/** It keeps its rows, so that a slider stays under the hand that moves it. */
export class Sliders {
  private rows = new Map<string, Row>();

  constructor(
    private readonly parent: HTMLElement,
    private readonly onMove: OnMove,
  ) {}

  update(all: Slider[], set: ReadonlyMap<string, number>): void {
    const shown = all.filter(({ name }, number) => number < MOST_SLIDERS || set.has(name));
    const old = [...this.rows.keys()];
    this.rows = new Map(shown.map(({ name }) => [name, this.rows.get(name) ?? new Row(name, this.onMove)]));
    for (const slider of shown) this.rows.get(slider.name)?.update(slider, set.get(slider.name));
    if (old.length !== shown.length || old.some((name, number) => name !== shown[number]?.name)) {
      const more = all.length > shown.length ? [`${all.length - shown.length} more have no slider.`] : [];
      this.parent.replaceChildren(...[...this.rows.values()].map((row) => row.element), ...more);
    }
  }
}
