"""Turns the front end's gotos into fall-through, else, break and continue, where they are that."""

from typing import Any

from pydiscon_compiler.c.code import (
    Block,
    Comment,
    Goto,
    If,
    Label,
    Loop,
    Return,
    blocks_in,
    negation,
    statements_in,
)

_MOST_MOVED = 60  # Statements that are moved into an else to save a goto.
_Labels = frozenset[Label]


def flattened(block: Block) -> Block:
    flat: Block = []
    for statement in block:
        if isinstance(statement, list):
            flat += flattened(statement)
            continue
        for inner in blocks_in(statement):
            inner[:] = flattened(inner)
        flat.append(statement)
    return flat


def untangle(body: Block) -> None:
    none: _Labels = frozenset()
    _untangle(body, none, none, none)
    used = {each.label for each in statements_in(body) if isinstance(each, Goto)}
    _drop_labels(body, used)


def code_in(block: Block) -> Block:
    return [statement for statement in block if not isinstance(statement, Comment)]


def leaves(block: Block) -> bool:
    code = code_in(block)
    return bool(code) and isinstance(code[-1], (Goto, Return))


def _untangle(block: Block, following: _Labels, breaks: _Labels, continues: _Labels) -> None:
    """`following` are the labels that the block's end falls through to."""
    at_end = following
    for n in reversed(range(len(block))):
        statement = block[n]
        if isinstance(statement, Label):
            following |= {statement}
        elif isinstance(statement, Goto) and statement.label in following:
            del block[n]
        elif not isinstance(statement, Comment):
            if isinstance(statement, Goto) and statement.label in breaks | continues:
                block[n] = Goto(None, "break" if statement.label in breaks else "continue")
            elif isinstance(statement, If):
                following = _take_rest(block, n, at_end) or following
                for arm in blocks_in(statement):
                    _untangle(arm, following, breaks, continues)
            elif isinstance(statement, Loop):
                _untangle(statement.body, frozenset(), following, _last_labels(statement.body))
            following = frozenset()


def _last_labels(block: Block) -> _Labels:
    labels = set()
    for statement in reversed(code_in(block)):
        if not isinstance(statement, Label):
            break
        labels.add(statement)
    return frozenset(labels)


def _take_rest(block: Block, at: int, at_end: _Labels) -> _Labels:
    """If one arm jumps over what follows, move that into the other. Return what follows then."""
    branch: Any = block[at]
    if leaves(branch.no) and not leaves(branch.yes):
        branch.value, branch.yes, branch.no = negation(branch.value), branch.no, branch.yes
    label = getattr(code_in(branch.yes)[-1], "label", None) if leaves(branch.yes) else None
    if label is None or not (label in at_end or label in block):
        return frozenset()
    end = block.index(label) if label in block else len(block)
    rest = block[at + 1 : end]
    if any(isinstance(each, Label) for each in rest[:-1]) or not code_in(rest):
        return frozenset()
    if sum(1 for _ in statements_in(rest)) > _MOST_MOVED:
        return frozenset()
    branch.no += rest
    del block[at + 1 : end]
    following: set[Label] = set()
    for statement in code_in(block[at + 1 :]):
        if not isinstance(statement, Label):
            return frozenset(following)
        following.add(statement)
    return at_end | following


def _drop_labels(block: Block, used: set[Label | None]) -> None:
    block[:] = [each for each in block if not isinstance(each, Label) or each in used]
    for statement in block:
        for inner in blocks_in(statement):
            _drop_labels(inner, used)
