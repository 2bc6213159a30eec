// Colours for ProbLog. They only guess at its tokens; the library alone reads the text.

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

const TOKENS: [RegExp, string | null][] = [
  [/^%.*/, "comment"],
  [/^0'(\\?.)|^\d+(\.\d+)?([eE][-+]?\d+)?/, "number"],
  [/^'([^'\\]|\\.)*'?|^"([^"\\]|\\.)*"?/, "string"],
  [/^(query|evidence|axiom|population|undirected|utility|forall|exists|card|not|is)(?![\p{L}\p{N}_])/u, "keyword"],
  [/^[\p{Lu}_][\p{L}\p{N}_]*/u, "variableName"],
  [/^\p{L}[\p{L}\p{N}_]*/u, null],
  [/^(:-|::|<-|\\\+|;)/, "keyword"],
];

function token(stream: StringStream, state: { inComment: boolean }): string | null {
  if (state.inComment || stream.match("/*")) {
    state.inComment = !stream.match(/^.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return "comment";
  }
  const found = TOKENS.find(([pattern]) => stream.match(pattern));
  if (!found) stream.next();
  return found?.[1] ?? null;
}

const language = StreamLanguage.define({
  startState: () => ({ inComment: false }),
  token,
  languageData: { commentTokens: { line: "%" } },
});

const style = HighlightStyle.define([
  { tag: tags.comment, class: "comment" },
  { tag: tags.number, class: "number" },
  { tag: tags.string, class: "string" },
  { tag: tags.keyword, class: "keyword" },
  { tag: tags.variableName, class: "variable" },
]);

export const highlighting = [language, syntaxHighlighting(style)];
