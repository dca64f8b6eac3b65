"""Cuts a law that the compiler gets wrong down to the few lines that show it."""

import ast
import re
from functools import cache

from compiler.generated_trial import is_sound, try_laws


def shrunk_law(text, folder):
    """Return it without every statement and operation that its fault can do without."""

    def fault(law):
        outcome = try_laws({1: law}, folder)[1]
        telling = outcome.detail.split(":")[0] if outcome.verdict == "differs" else outcome.detail
        return outcome.verdict, re.sub(r"\d", "", telling)[-60:]

    wanted = fault(text)
    if wanted[0] == "agrees":  # It needs the company of other laws.
        return text
    return shrunk(text, lambda law: is_sound(law, folder) and fault(law) == wanted)


def shrunk(text, is_still_wrong):
    is_still_wrong = cache(is_still_wrong)
    while (smaller := _one_pass(text, is_still_wrong)) != text:
        text = smaller
    return text


def _one_pass(text, is_still_wrong):
    tree, place = ast.parse(text), 0
    while place < len(edits := list(_edits(tree))):
        holder, key, smaller = edits[place]
        before = getattr(holder, key)
        setattr(holder, key, smaller)
        if not is_still_wrong(ast.unparse(tree) + "\n"):
            setattr(holder, key, before)
            place += 1
    return ast.unparse(tree) + "\n"


def _edits(node):
    """Yield a node, one of its fields and a smaller value for it, from the last statement back."""
    for key, value in reversed(list(ast.iter_fields(node))):
        children = value if isinstance(value, list) else [value]
        for n, child in reversed(list(enumerate(children))):
            if not isinstance(child, ast.stmt | ast.expr) or isinstance(child, ast.ImportFrom):
                continue
            for parts in _stand_ins(child):
                smaller = [*children[:n], *parts, *children[n + 1 :]]
                if smaller or key == "orelse":
                    yield node, key, smaller if isinstance(value, list) else smaller[0]
            yield from _edits(child)


def _stand_ins(node):
    if isinstance(node, ast.If | ast.For):
        return [[], node.body]
    if isinstance(node, ast.stmt):
        return [[]]
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.IfExp | ast.UnaryOp | ast.Call):
        inner = node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node)
        return [[each] for each in inner if isinstance(each, ast.expr)]
    return []
