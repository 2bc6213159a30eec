// What the user has entered. It lives in the link after `#`, which no server sees.

import { EXAMPLES } from "./examples";

export interface State {
  text: string;
  size: number;
  /** Whether the answers at that size are estimated. */
  sample: boolean;
  /** The parameters that sliders have moved. */
  set: Map<string, number>;
}

export const LARGEST_SIZE = 1e9;
/** Safari refuses more than 100 changes of the address in 30 seconds. */
const ADDRESS_DELAY_MS = 400;
/** Chromium refuses an address of more than 2 MiB. */
const LONGEST_LINK = 2_000_000;
const DRAFT = "asym draft";

export function fromExample({ text, size, sample }: (typeof EXAMPLES)[number]): State {
  return { text, size, sample, set: new Map() };
}

export function isSize(size: number): boolean {
  return Number.isInteger(size) && size >= 0 && size <= LARGEST_SIZE;
}

/** Links are stored by users, so fields may be added here, and never changed. */
function encode({ text, size, sample, set }: State): string {
  const fields = new URLSearchParams({ size: String(size), ...(sample && { method: "sampling" }) });
  for (const [name, value] of set) fields.append("set", `${name}=${value}`);
  fields.append("model", text);
  // Mail and chat take a full stop at the end for the end of a sentence.
  return `#${fields.toString().replace(/\.$/, "%2E")}`;
}

function decode(fragment: string): State {
  const fields = new URLSearchParams(fragment.slice(1));
  const [text, size, first] = [fields.get("model"), Number(fields.get("size") ?? NaN), fromExample(EXAMPLES[0])];
  if (text === null) return first;
  const pairs = fields.getAll("set").map((pair): [string, number] => {
    const [name = "", value = ""] = pair.split("=");
    return [name, value ? Number(value) : NaN];
  });
  return {
    text: text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n"),
    size: isSize(size) ? size : first.size,
    sample: fields.get("method") === "sampling",
    set: new Map(pairs.filter(([, value]) => Number.isFinite(value))),
  };
}

/** The address of the page with this state, unless that is too long for one. */
export function link(state: State): string | undefined {
  const { href } = new URL(encode(state), location.href);
  return href.length <= LONGEST_LINK ? href : undefined;
}

let timer: number | undefined;

/** The address follows a little later. Until then, the tab keeps a draft beside the address that it replaces. */
export function save(state: State): void {
  keepDraft(state);
  clearTimeout(timer);
  timer = window.setTimeout(() => show(state), ADDRESS_DELAY_MS);
}

/** Goes on to a new state, from which the browser's Back returns to the old one. */
export function branch(old: State, state: State): void {
  show(old);
  history.pushState(null, "", link(state));
  keepDraft(state);
}

export function load(): State {
  clearTimeout(timer);
  const [address, draft] = inStorage((storage) => storage.getItem(DRAFT))?.split("\n") ?? [];
  return decode(address === location.hash && draft ? draft : location.hash);
}

function show(state: State): void {
  clearTimeout(timer);
  history.replaceState(null, "", link(state) ?? "#too-long-for-a-link");
  keepDraft(state);
}

function keepDraft(state: State): void {
  inStorage((storage) => {
    storage.removeItem(DRAFT);
    storage.setItem(DRAFT, `${location.hash}\n${encode(state)}`);
  });
}

/** Storage can be turned off or full. The address then holds the state alone. */
function inStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}
