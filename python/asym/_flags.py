"""The library's next steps name flags and commands. This puts them as keywords and methods."""

import json
import re

# Only these lines of a message are the library's. The others quote the user, and start with a number or a bar.
_HELP = re.compile(r"^( *= help: )(.*)$", re.MULTILINE)
_PLACE = re.compile(r"^( *(?:-->|:::) )(--[a-z]+(?: \S+?)?)(?=:\d+:\d+$)", re.MULTILINE)

_PHRASES = {
    "`ReadOptions::load_files` or the option `load_files(true)`": "load_files=True",
    "`asym compile --theory`": "`compile(theory=True)`",
    "use --format problog or --format json": "leave out thesis=True",
    "use fewer --steps, or --limit": "use fewer rounds, or `propagation_limit()`",
    "pass --limit": "use `propagation_limit()`",
    "--closed makes": "closed= makes",
    "--size says": "size= says",
    "with -p": "with predicate=",
}
_SWITCHES = "check exact formula gradient undefined"
_WITH_TEXT = "evidence form format observed population query random show to undirected"
_BARE = "max-ground max-memory max-nodes method samples seed sizes timeout tolerance"

# A flag takes what follows, unless that is the rest of the sentence.
_VALUE = r"'.*?'(?=$|`| --|,? or )|(?!(?:to|for|or|and) )[^\s`]*[^\s`,;:]"
_FLAG = re.compile(rf"(?<![\w-])--([a-z]+(?:-[a-z]+)?)(?: ({_VALUE}))?")
_COMMAND = re.compile(r"`asym ([a-z]+) ?([^`]*)`")


def with_keywords(report: str) -> str:
    report = _PLACE.sub(lambda line: line[1] + source_name(line[2]), report)
    return _HELP.sub(lambda line: line[1] + _help(line[2]), report)


def source_name(name: str) -> str:
    """The text of an option is named after its flag."""
    return f"<{name[2:]}>" if re.fullmatch(r"--[a-z]+( \S+)?", name) else name


def _help(text: str) -> str:
    for phrase, own in _PHRASES.items():
        text = text.replace(phrase, own)
    text = re.sub(r"(?:--random [^\s,]+ )+--random [^\s,]+", _relations, text)
    text = _FLAG.sub(_keyword, text).replace('" evidence=', '", evidence=')
    return _COMMAND.sub(lambda command: f"`{command[1]}({command[2]})`", text)


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _relations(flags: re.Match[str]) -> str:
    return f"random=[{', '.join(map(_string, flags[0].split()[1::2]))}]"


def _keyword(match: re.Match[str]) -> str:
    flag, written = match[1], match[2] or ""
    value = written[1:-1] if written.startswith("'") else written
    name, _, number = value.rpartition("=")
    if flag in _SWITCHES.split() or flag in _BARE.split():
        return f"{flag.replace('-', '_')}={'True' if flag in _SWITCHES.split() else ''} {written}".rstrip()
    if flag in _WITH_TEXT.split():
        return f"{flag}={value and _string(value)}"
    if flag == "size":
        named = [f"{_string(each.partition('=')[0])}: {each.partition('=')[2]}" for each in value.split(",")]
        return f"size={{{', '.join(named)}}}" if name else f"size={value}"
    if flag == "set":
        return f"set={{{_string(name)}: {number}}}" if value else "set="
    if flag == "vary":
        return f"{_string(name)}, values"
    if flag == "do":
        # A raw string, for `\+`.
        return f'do(r"{value}")' if "\\" in value and '"' not in value else f"do({_string(value)})"
    return match[0]
