"""From tidied functions to the text of a C file, and of the header that has its state."""

import re
import textwrap
from collections.abc import Hashable, Iterator
from importlib.resources import files
from typing import Any, NamedTuple

from pydiscon_compiler.c import code
from pydiscon_compiler.c.code import Block, Expr, Function, Member, Symbol, Table, Var, resolved
from pydiscon_compiler.c.jumps import code_in
from pydiscon_compiler.c.kinds import SHORT, Boxed, Row
from pydiscon_compiler.c.layout import SCALARS, Layout, c_comment, c_name, c_string, unique
from pydiscon_compiler.c.tidy import Tidier

TEXT_BYTES = 320
_WIDTH = 110
_BASIC_TYPES = f"""\
#define PYDISCON_TEXT {TEXT_BYTES}
typedef unsigned char pd_flag;
typedef long long pd_int;
typedef int pd_enum, pd_tag, pd_word;
typedef struct {{ double re, im; }} pd_complex;
typedef struct {{ char at[PYDISCON_TEXT]; }} pd_text;
"""
PREAMBLE = """\
#include <math.h>

/* A fused multiply-add rounds otherwise than Python. Give gcc -ffp-contract=off. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

/* Keeps the code for notes and failures out of the way of an ordinary step. */
#if defined(__GNUC__)
#define PD_RARE __attribute__((cold, noinline))
#else
#define PD_RARE
#endif
"""
_PLAIN = {*SCALARS.values(), "pd_enum", "pd_tag"} - {"pd_text", "pd_complex"}
_NAME = re.compile(r"\bpd_\w+")
_TOKEN = re.compile(r'(?:"[^"]*"|[^ "])+')


class Written(NamedTuple):
    state: str
    """The types, and the state's struct."""
    source: str
    members: dict[Member, tuple[str, ...]]
    """Where each is in that struct."""


def write(entries: list[Function], layout: Layout, state: str, glue: str = "") -> Written:
    """`state` names the struct. `glue` is C that follows, and may use the runtime."""
    return _Writer(layout, state).write(entries, glue)


class _Writer:
    def __init__(self, layout: Layout, state: str) -> None:
        self._layout, self._state, self._tidier = layout, state, Tidier()
        self._taken: set[str] = {"zero"}
        self._functions: dict[Function, str] = {}
        self._members: dict[Member, tuple[str, ...]] = {}
        self._symbols: dict[Hashable, str] = {}
        self._numbers: dict[str, int] = {}
        self._texts: dict[str, list[str]] = {"words": [""], "sites": [""]}
        self._tables: dict[tuple[str, str], str] = {}
        self._table_names: dict[Table, str] = {}
        self._locals: dict[Any, str] = {}
        self._declared: dict[Any, list[Var]] = {}
        self._result = ""

    def write(self, entries: list[Function], glue: str) -> Written:
        functions = self._tidier.tidy(entries)
        self._taken |= {entry.name for entry in entries} | set(re.findall(r"(\w+)\(", glue))
        struct = self._struct(entries)
        bodies: dict[Hashable, str] = {}
        texts = []
        for function in functions:
            head, body = self._function(function)
            key = function.signature or (head, body, function.comment)
            if key not in bodies:  # Functions that were specialised in vain are written once.
                name = bodies[key] = unique(c_name(function.name), self._taken)
                head = function.signature or head.replace("@", name)
                texts.append(f"{c_comment(function.comment)}\n{_wrapped(head, '')}\n{body}")
            self._functions[function] = bodies[key]
        tables = [
            _wrapped(f"static const {kind} {name} = {initial};", "")
            for (kind, initial), name in self._tables.items()
        ]
        own = "\n\n".join([*tables, *texts, glue])
        runtime = self._runtime(own)
        public = self._typedefs(struct, set())
        private = self._typedefs(own, set(public))
        parts = [self._constants(runtime + own), "\n".join(private.values()), runtime, own]
        header = _BASIC_TYPES + "".join(f"{each}\n" for each in public.values()) + "\n" + struct
        return Written(header, "\n\n".join(filter(None, parts)).rstrip() + "\n", self._members)

    def _struct(self, entries: list[Function]) -> str:
        used: set[Expr] = set()
        for entry in entries:
            effects = self._tidier.effects[entry]
            used |= {*effects.reads, *effects.writes}
        tree: dict[Any, Any] = {}
        members = (each for each in used if isinstance(each, Member))
        for member in sorted(members, key=lambda each: (each.path, self._layout.type(each.kind))):
            node = tree
            for name in member.path[:-1]:
                node = node.setdefault(name, {})
            node[member] = None
        lines = [f"typedef struct {self._state} {{", "    pd_text failure;", "    int raised;"]
        lines += self._fields(tree, (), {"failure", "raised"})
        return "\n".join([*lines, f"}} {self._state};", ""])

    def _fields(self, node: dict[Any, Any], above: tuple[str, ...], taken: set[str]) -> list[str]:
        lines, indent = [], "    " * (len(above) + 1)
        groups = {key: unique(c_name(key), taken) for key, inner in node.items() if inner}
        for key, inner in sorted(node.items(), key=lambda pair: pair[1] is not None):
            name = groups.get(key) or unique(c_name(key.path[-1]), taken)
            if inner is None:
                self._members[key] = (*above, name)
                lines.append(f"{indent}{self._layout.type(key.kind)} {name};")
            else:
                fields = self._fields(inner, (*above, name), set())
                lines += [f"{indent}struct {{", *fields, f"{indent}}} {name};"]
        return lines

    def _typedefs(self, text: str, known: set[str]) -> dict[str, str]:
        found: dict[str, str] = {}

        def visit(name: str) -> None:
            members = self._layout.structs.get(name)
            if members and name not in found and name not in known:
                for kind, _, _ in members:
                    visit(kind)
                own = " ".join(f"{k} {n}{f'[{size}]' if size else ''};" for k, n, size in members)
                found[name] = _wrapped(f"typedef struct {{ {own} }} {name};", "")

        for name in _NAME.findall(text):
            visit(name)
        return found

    def _runtime(self, text: str) -> str:
        source = files(__package__).joinpath("runtime.c").read_text("ascii")
        wanted, kept = set(_NAME.findall(text)), []
        for piece in reversed(source.rstrip().split("\n\n")[1:]):
            defined = re.search(r"(pd_\w+)\(|\} (pd_\w+);", piece)
            if defined and (defined[1] or defined[2]) in wanted:
                wanted.update(_NAME.findall(piece))
                kept.append(piece.replace("STATE", self._state))
        return "\n\n".join(reversed(kept))

    def _constants(self, text: str) -> str:
        numbers = ", ".join(f"{name}={number}" for name, number in self._numbers.items())
        lines = [_wrapped(f"enum {{ {numbers} }};", "").replace("=", " = ")] if numbers else []
        for table, texts in self._texts.items():
            if f"pd_{table}[" in text:
                lines.append(f"static const char *const pd_{table}[] = {{")
                lines += [*(f"    {c_string(each)}," for each in texts), "};"]
        return "\n".join(lines)

    def _function(self, function: Function) -> tuple[str, str]:
        """Return its head, with @ for the name, and its body."""
        self._locals, self._declared = {}, {}
        taken = set(self._taken) | {each.form.strip("(*)") for each in self._ambients(function)}
        for var in function.parameters:
            self._locals[var] = unique(c_name(var.name), taken)
        self._declare(function, taken)
        self._result = self._layout.type(function.result) if function.result else ""
        declared = [each.declaration.format(state=self._state) for each in self._ambients(function)]
        for var in function.parameters:
            kind, name = self._layout.type(var.kind), self._locals[var]
            declared.append(f"const {kind} *{name}" if var.is_pointer else f"{kind} {name}")
        head = f"static {self._result or 'void'} @({', '.join(declared) or 'void'})"
        lines = list(self._block(function.body, "    "))
        text = re.sub(r'/\*.*?\*/|"[^"]*"', "", "\n".join(lines))
        names = re.findall(r"(\w+)(?:\[\w*\])?[,)]", function.signature or head)
        unused = [n for n in names if n != "void" and not re.search(rf"(?<![\w.>]){n}\b", text)]
        return head, "\n".join(["{", *(f"    (void){name};" for name in unused), *lines, "}"])

    def _ambients(self, function: Function) -> list[code.Ambient]:
        effects = self._tidier.effects[function]
        used = {*effects.reads, *effects.writes}
        own = {each for each in used if isinstance(each, code.Ambient)} - {code.RAISED, code.STATE}
        return [code.STATE] * bool(used - own) + sorted(own, key=lambda each: each.form)

    def _declare(self, function: Function, taken: set[str]) -> None:
        """Declare each variable before the first statement of the block that has all its uses."""
        paths: dict[Var, tuple[tuple[int, Any], ...]] = {}

        def visit(block: Block, above: tuple[tuple[int, Any], ...]) -> None:
            for statement in block:
                here = (*above, (id(block), statement))
                if isinstance(statement, (code.Loop, code.Label)):
                    thing: Any = getattr(statement, "counter", statement)
                    self._locals[thing] = unique(c_name(thing.name or "i"), taken)
                for expr in code.expressions_in(statement):
                    for var in code.walk(expr):
                        if isinstance(var, Var) and var not in self._locals:
                            paths[var] = _common(paths.get(var, here), here)
                for inner in code.blocks_in(statement):
                    visit(inner, here)

        visit(function.body, ())
        for var, path in paths.items():
            self._locals[var] = unique(c_name(var.name or "t"), taken)
            self._declared.setdefault(path[-1][1], []).append(var)

    def _block(self, block: Block, indent: str) -> Iterator[str]:
        comment: list[str] = []
        for statement in block:
            if isinstance(statement, code.Comment):
                comment = [indent + c_comment(statement.text)]
                continue
            yield from comment
            comment, kind = [], ""
            for var in self._declared.get(statement, ()):
                own = self._layout.type(var.kind)
                if var is getattr(statement, "target", None):
                    kind = f"{own} "
                    continue
                inner = var.kind.content if isinstance(var.kind, Boxed) else var.kind
                is_long = isinstance(inner, Row) and inner.size > SHORT and not inner.counted
                zero = "" if is_long else " = 0" if own in _PLAIN else " = {0}"
                yield f"{indent}{own} {self._locals[var]}{zero};"
            yield from self._statement(statement, indent, kind)

    def _statement(self, statement: Any, indent: str, kind: str) -> Iterator[str]:
        value = self._text(statement.value) if getattr(statement, "value", None) else ""
        if isinstance(statement, code.If):
            yield _wrapped(f"{kind}if ({value}) {{", indent)
            yield from self._block(statement.yes, indent + "    ")
            rest = code_in(statement.no)
            if len(rest) == 1 and isinstance(rest[0], code.If) and rest[0] not in self._declared:
                yield from self._statement(rest[0], indent, "} else ")
                return
            if rest:
                yield f"{indent}}} else {{"
                yield from self._block(statement.no, indent + "    ")
            yield f"{indent}}}"
        elif isinstance(statement, code.Loop):
            i = self._locals[statement.counter]
            yield f"{indent}for (pd_int {i} = 0; {i} < {self._text(statement.value, 11)}; {i}++) {{"
            yield from self._block(statement.body, indent + "    ")
            yield f"{indent}}}"
        elif isinstance(statement, code.Assign):
            yield _wrapped(f"{kind}{self._text(statement.target)} = {value};", indent)
        elif isinstance(statement, code.Do):
            is_call = isinstance(resolved(statement.value), (code.Call, code.Helper))
            yield _wrapped(f"{value};" if is_call else f"(void)({value});", indent)
        elif isinstance(statement, code.Return):
            zero = "0" if self._result in _PLAIN else self._result and f"({self._result}){{0}}"
            yield _wrapped(f"return {value or zero}".rstrip() + ";", indent)
        elif isinstance(statement, code.Label):
            yield f"{indent[2:]}{self._locals[statement]}:;"
        else:
            label = f" {self._locals[statement.label]}" if statement.label else ""
            yield f"{indent}{statement.word}{label};"

    def _text(self, expr: Expr, need: int = 0) -> str:
        """A negative `need` takes that very rank, or one above the logical operators'."""
        expr = resolved(expr)
        if isinstance(expr, Var):
            return f"(*{self._locals[expr]})" if expr.is_pointer else self._locals[expr]
        if isinstance(expr, Member):
            return "s->" + ".".join(self._members[expr])
        if isinstance(expr, Symbol):
            return self._symbol(expr)
        if isinstance(expr, Table):
            return self._table(expr)
        if isinstance(expr, code.Call):
            passed = [each.form.strip("(*)") for each in self._ambients(expr.function)]
            passed += map(self._text, expr.args)
            return f"{self._functions[expr.function]}({', '.join(passed)})"
        needs = expr.needs or (0,) * len(expr.args)
        text = expr.form.format(*map(self._text, expr.args, needs))
        if expr.args and isinstance(resolved(expr.args[0]), (Var, code.Ambient)):
            text = re.sub(r"^\(\*(\w+)\)\.", r"\1->", re.sub(r"^&\(\*(\w+)\)$", r"\1", text))
        fits = expr.rank >= need if need >= 0 else expr.rank == -need or expr.rank > 5
        return text if fits else f"({text})"

    def _symbol(self, symbol: Symbol) -> str:
        key = symbol.table, symbol.form, symbol.value
        if key not in self._symbols:
            name = self._symbols[key] = unique(symbol.form, self._taken)
            number: Any = symbol.value
            if symbol.table:
                self._texts[symbol.table].append(number)
                number = len(self._texts[symbol.table]) - 1
            self._numbers[name] = number
        return self._symbols[key]

    def _table(self, table: Table) -> str:
        if table not in self._table_names:
            key = self._layout.type(table.kind), self._text(table.initial)
            if key not in self._tables:
                self._tables[key] = unique(f"TABLE_{c_name(table.form)}", self._taken)
            self._table_names[table] = self._tables[key]
        return self._table_names[table]


def _common(
    a: tuple[tuple[int, Any], ...], b: tuple[tuple[int, Any], ...]
) -> tuple[tuple[int, Any], ...]:
    """Return the path to `a`'s statement in the innermost block that both go through."""
    for n, (one, other) in enumerate(zip(a, b, strict=False)):
        if one[0] != other[0]:
            return a[:n]
        if one[1] is not other[1]:
            return a[: n + 1]
    return a[: len(b)]


def _wrapped(line: str, indent: str) -> str:
    """Break a long line at spaces that are outside its strings."""
    if len(indent) + len(line) <= _WIDTH:
        return indent + line
    words = " ".join(token.replace(" ", "\0") for token in _TOKEN.findall(line))
    lines = textwrap.wrap(
        words,
        max(_WIDTH, len(indent) + 60),
        initial_indent=indent,
        subsequent_indent=indent + "    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")
