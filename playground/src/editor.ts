// CodeMirror, with the library's messages at their places. Tab is left to move the focus.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";

import { highlighting } from "./highlighting";
import type { Position, Problem } from "./protocol";

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, text: string, onEdit: (text: string) => void) {
    const extensions = [
      lineNumbers(),
      lintGutter(),
      history(),
      bracketMatching(),
      highlightSpecialChars(),
      highlighting,
      keymap.of([...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Model" }),
      EditorView.updateListener.of((update) => {
        const isTyped = update.docChanged && !update.transactions.some((each) => each.isUserEvent("replace"));
        if (isTyped) onEdit(update.state.doc.toString());
      }),
    ];
    this.view = new EditorView({ parent, doc: text, extensions });
  }

  /** Undo brings the old text back. */
  replace(text: string): void {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert: text }, userEvent: "replace" });
  }

  mark(problems: Problem[]): void {
    const diagnostic = ({ severity, message, help, place }: Problem): Diagnostic[] =>
      place
        ? [{ from: this.offset(place[0]), to: this.offset(place[1]), severity, message: `${message}\n${help}` }]
        : [];
    this.view.dispatch(setDiagnostics(this.view.state, problems.flatMap(diagnostic)));
  }

  goTo(position: Position): void {
    this.view.dispatch({ selection: { anchor: this.offset(position) }, scrollIntoView: true });
    this.view.focus();
  }

  /** CodeMirror counts in UTF-16. */
  private offset([number, column]: Position): number {
    const { doc } = this.view.state;
    const line = doc.line(Math.min(number, doc.lines));
    const before = Array.from(line.text).slice(0, column - 1);
    return line.from + before.join("").length;
  }
}
