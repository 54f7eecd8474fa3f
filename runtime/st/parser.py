"""From text to a syntax tree of bounded depth."""

import re
from functools import cache
from typing import Any, TypeAlias

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from runtime.errors import SourceError
from runtime.st.limits import MAX_NESTING, MAX_TEXT_LENGTH
from runtime.st.scope import Text

Node: TypeAlias = Any  # A tree or a token. What its children are depends on the rule in grammar.lark.

_MAX_SHOWN = 40
_COMMENT_OR_TEXT = re.compile(r"""\(\*|/\*|//.*|'(?:\$.|[^'$\n])*+'?|"(?:\$.|[^"$\n])*+"?|\{[^}]*+\}?""")
_COMMENT_MARKS = {"(*": re.compile(r"\(\*|\*\)"), "/*": re.compile(r"/\*|\*/")}
# When the parser could have taken one of these, its absence is the likely mistake.
_ENDS = [f"END_{word}" for word in ("IF", "CASE", "FOR", "WHILE", "REPEAT", "VAR", "ALGORITHM", "METHOD", "FUNCTION")]
_EXPECTATIONS = {word: word for word in ("THEN", "DO", "OF", "TO", "UNTIL", *_ENDS)} | {
    "NUMBER": "a value",
    "RPAR": "')'",
    "RSQB": "']'",
    "SEMICOLON": "';'",
    "_ASSIGN": "':='",
}
# Spellings of other languages, and the Structured Text for each.
_FOREIGN = {"!=": "<>", "==": "=", "&&": "AND", "||": "OR", "ELSEIF": "ELSIF", "ELIF": "ELSIF"}
_FOREIGN |= {end.replace("_", ""): end for end in _ENDS}


@cache
def _parser() -> Lark:
    return Lark.open(
        "grammar.lark",
        rel_to=__file__,
        parser="lalr",
        lexer="basic",
        start=["algorithm", "library", "value", "type_name"],
        propagate_positions=True,
        g_regex_flags=re.ASCII,
    )


def parse(source: Text, rule: str) -> Node:
    if len(source.text) > MAX_TEXT_LENGTH:
        raise SourceError(source.file, source.first_line, f"the text is longer than {MAX_TEXT_LENGTH:,} characters")
    text = re.sub(r"\r\n?", "\n", source.text)
    try:
        tree = _tree(text, rule)
    except (UnexpectedCharacters, UnexpectedToken) as error:
        line = source.first_line + max(error.line or 1, 1) - 1
        raise SourceError(source.file, line, f"syntax error: {_explain(error, text)}") from None
    levels, deepest = deepest_node(tree)
    if levels > MAX_NESTING:
        raise SourceError(source.file, line_of(deepest, source), f"nested more than {MAX_NESTING} levels deep")
    return tree


def _tree(text: str, rule: str) -> Node:
    """4diac ends a comment at the first `*)`, and the standard lets comments nest. 4diac's reading is tried first."""
    try:
        return _parser().parse(text, start=rule)
    except (UnexpectedCharacters, UnexpectedToken):
        if (blanked := _without_nested_comments(text)) is None:
            raise
    return _parser().parse(blanked, start=rule)


def _without_nested_comments(text: str) -> str | None:
    """The text with comments blanked, keeping line numbers. None if no comments nest, or if one is not closed."""
    kept, at = "", 0
    has_nesting = False
    while (found := _COMMENT_OR_TEXT.search(text, at)) is not None:
        end, depth = found.end(), int(found[0] in _COMMENT_MARKS)
        while depth:
            if (mark := _COMMENT_MARKS[found[0]].search(text, end)) is None:
                return None
            end, depth = mark.end(), depth + (1 if mark[0] == found[0] else -1)
            has_nesting |= depth > 1
        part = text[found.start() : end]
        kept += text[at : found.start()] + (re.sub(".", " ", part) if found[0] in _COMMENT_MARKS else part)
        at = end
    return kept + text[at:] if has_nesting else None


def line_of(node: Node, source: Text) -> int:
    """The line of the file on which a node begins."""
    return source.first_line + getattr(node if isinstance(node, Token) else node.meta, "line", 1) - 1


def shown(text: str) -> str:
    """A piece of the text, fit for a message."""
    return repr(str(text) if len(text) <= _MAX_SHOWN else text[:_MAX_SHOWN] + "...")


def deepest_node(tree: Node) -> tuple[int, Node]:
    """The depth of a tree, and a node at that depth."""
    levels, level = 1, [tree]
    while below := [child for node in level for child in node.children if isinstance(child, Tree) and child.children]:
        levels, level = levels + 1, below
    return levels, level[0]


def _explain(error: UnexpectedCharacters | UnexpectedToken, text: str) -> str:
    if foreign := _foreign_spelling(text, error.pos_in_stream or 0):
        return f"write {_FOREIGN[foreign]} in place of {foreign}"
    if isinstance(error, UnexpectedCharacters):
        unclosed = {"'": "string", '"': "string", "{": "pragma"}.get(error.char)
        return f"this {unclosed} is not closed" if unclosed else f"unexpected {shown(error.char)}"
    at = error.token.start_pos or 0
    if any(opening in text[max(at - 1, 0) : at + 2] for opening in ("(*", "/*")):
        return "this comment is not closed"
    found = "the text ends too soon" if error.token.type == "$END" else f"unexpected {shown(error.token)}"
    accepted = error.accepts or ()
    expected = next((words for terminal, words in _EXPECTATIONS.items() if terminal in accepted), None)
    return f"{found}; is {expected} missing?" if expected else found


def _foreign_spelling(text: str, at: int) -> str | None:
    """Another language's spelling, such as `!=` or ELIF, at the error or just before it, where it parsed as a name."""
    words_before = text[max(at - _MAX_SHOWN, 0) : at].upper().split()
    suspects = (text[at : at + 2], text[max(at - 1, 0) : at + 1], *words_before[-1:])
    return next((suspect for suspect in suspects if suspect in _FOREIGN), None)
