"""Writes a random law in the compiler's subset. One seed always gives the same text."""

import random
import re
import textwrap

from compiler import generated_grammar as grammar

_HOLE = re.compile(r"\$(return|\w)")
_NEW_LOCAL = re.compile(r"@([a-z])(\d?)\b")
_OF_NUMPY = r"np\.|[$@][awznsAWZ]\b"
_OF_A_STEP = r"\b[mc]\."
_OF_A_LAW = r"\bself\."
_OUTPUTS = 6


def write_law(seed, numpy=True):
    """Return a module whose class `Generated` steps only while `m.heading` is its `turn`."""
    return _Writer(seed, numpy).module()


def _indented(lines):
    return ["    " + line for line in lines]


def _mentions(lines, name):
    return any(re.search(rf"\b{re.escape(name)}\b", line) for line in lines)


class _Writer:
    def __init__(self, seed, numpy):
        self._random, self._names = random.Random(seed), 0
        self._never = [] if numpy and self._random.random() < 0.4 else [_OF_NUMPY]
        self._barred, self._returns = [], grammar.RETURNS

    def module(self):
        body = [*self._block([], 0, self._random.randint(3, 7)), "$return"]
        body[-1] = self._filled(body[-1], [])
        methods, overrides = self._methods(body)
        reset, prepare, watched = self._set_up([*body, *methods, *overrides])
        outputs = sorted(set(re.findall(r"self\.(out\d|near)\b", "\n".join(body))))
        outputs += [f"seen_{name}" for name in watched]
        reset += [f"self.{name} = 0.0" for name in outputs]
        step = ["if self.turn and m.heading != self.turn:", "    return None"]
        step += [f"self.seen_{name} = {value}" for name, value in watched.items()]
        half = self._random.randint(0, len(reset))
        base = [
            "turn: int = 0",
            "gain: float = 1.5",
            "order: int = 2",
            f"on: bool = {self._random.random() < 0.5}",
            f"limit: float | None = {self._random.choice((None, 0.5))}",
            f"channels = {dict.fromkeys(outputs, '-')}",
            *(["def prepare(self, turbine):", *_indented(prepare)] if prepare else []),
            "def reset(self, m, c):",
            *_indented(reset[:half] or ["pass"]),
            *methods,
        ]
        own = ["def reset(self, m, c):", *_indented(["super().reset(m, c)", *reset[half:]])]
        own += [*overrides, "def step(self, m, c):", *_indented(step + body)]
        lines = ["class Base(Law):", *_indented(base), "class Generated(Base):", *_indented(own)]
        lines = self._with_globals(lines)
        enum = f"class Phase({self._random.choice(('Enum', 'IntEnum'))}):"
        phases = [enum, "    IDLE = 0", "    RISE = 1", "    HOLD = 2"]
        return "\n".join([grammar.IMPORTS, *phases * _mentions(lines, "Phase"), *lines, ""])

    def _methods(self, body):
        methods, overrides, names = [], [], list(grammar.BASE_METHODS)
        for place, name in reversed(list(enumerate(names))):
            if _mentions([*body, *methods, *overrides], f"self.{name}"):
                barred = [_OF_A_STEP, r"self\.near", *names[place:]]
                methods += self._definition(grammar.BASE_METHODS[name], barred)
                if name in grammar.OVERRIDES:
                    overrides += self._definition(grammar.OVERRIDES[name], barred)
        return methods, overrides

    def _with_globals(self, lines):
        names = list(grammar.GLOBALS)
        for place, name in reversed(list(enumerate(names))):
            if _mentions(lines, name):
                barred = [_OF_A_STEP, _OF_A_LAW, *names[place:]]
                lines = self._definition(grammar.GLOBALS[name], barred) + lines
        return lines

    def _set_up(self, lines):
        """Return the lines of `reset` and `prepare`, and what to log of each piece of state."""
        state = {k: v for k, v in grammar.STATE.items() if _mentions(lines, f"self.{k}")}
        reset = [f"self.{name} = {value}" for name, (_, value) in state.items()]
        constants = [
            f"self.{name} = {value}"
            for name, value in grammar.CONSTANTS.items()
            if _mentions(lines, f"self.{name}")
        ]
        watched = {
            name: grammar.OBSERVED[kind].replace("@", f"self.{name}")
            for name, (kind, _) in state.items()
            if kind
        }
        if self._random.random() < 0.5:
            return reset, constants, watched
        return [line.replace("turbine.", "c.turbine.") for line in constants] + reset, [], watched

    def _definition(self, template, barred):
        self._barred, self._returns = barred, ("return $f",)
        return self._statement(textwrap.dedent(template).strip(), [], 1)

    def _block(self, outer, depth, length):
        """`outer` holds the kind and the name of each local so far."""
        scope, lines = list(outer), []
        for _ in range(length):
            is_compound = self._random.random() < (0.35, 0.2, 0.0)[min(depth, 2)]
            template = self._pick(grammar.COMPOUNDS if is_compound else grammar.STATEMENTS, scope)
            lines += self._statement(template, scope, depth)
        if not self._barred:
            for kind, name in scope[len(outer) :]:
                if kind in grammar.OBSERVED:
                    output = self._random.randrange(_OUTPUTS)
                    lines += [f"self.out{output} = {grammar.OBSERVED[kind].replace('@', name)}"]
        return lines

    def _statement(self, template, scope, depth):
        """The locals of a `for` or a `def` are for its own lines. Others join `scope` after it."""
        self._names += 1
        number, lines, inner, lasting = self._names, [], [], []
        for line in template.splitlines():
            margin = line[: len(line) - len(line.lstrip())]
            inner = [(local, level) for local, level in inner if len(margin) > level]
            visible = scope + [local for local, _ in inner]
            new = [(kind, f"{kind}{number}{end}") for kind, end in _NEW_LOCAL.findall(line)]
            text = _NEW_LOCAL.sub(rf"\g<1>{number}\g<2>", line.strip())
            if text == "$$":
                block = self._block(visible, depth + 1, self._random.randint(1, 2))
                lines += [margin + each for each in block]
                continue
            lines.append(margin + self._filled(text, visible))
            if text.startswith(("for ", "def ")):
                inner += [(local, len(margin)) for local in new]
            else:
                known = [*lasting, *(local for local, _ in inner)]
                lasting += [local for local in new if local not in known]
        scope += lasting
        return lines

    def _filled(self, template, scope, depth=0):
        return _HOLE.sub(lambda hole: self._expression(hole[1], scope, depth), template)

    def _expression(self, kind, scope, depth):
        own = [name for its_kind, name in scope if its_kind == kind.lower()]
        if kind == "return":
            choices = self._returns
        elif kind.isupper():
            choices = grammar.PLACES[kind.lower()] + 2 * own
        elif kind in "ns" or self._random.random() < (0.8, 0.4, 0.15, 0.0)[min(depth, 3)]:
            choices = grammar.EXPRESSIONS[kind]
        else:
            choices = own if own and self._random.random() < 0.5 else grammar.LEAVES[kind]
        return self._filled(self._pick(choices, scope), scope, depth + (kind not in "ns"))

    def _pick(self, choices, scope):
        barred = self._never + self._barred
        if _OF_A_LAW in barred:  # Its only places are its locals.
            barred = barred + [rf"\${k.upper()}" for k in grammar.PLACES if k not in dict(scope)]
        pattern = re.compile("|".join(barred) or "$^")
        return self._random.choice([each for each in choices if not pattern.search(each)])
