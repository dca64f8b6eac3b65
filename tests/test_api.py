"""The public names: each is described, and leads only to others that are public."""

import ast
import inspect
import re
import typing

import pytest

from pydiscon import HostChannel, channels
from pydiscon.core.channels import DEMANDED, MEASURED, OPTIONAL
from pydiscon.core.parameters import specs_of
from pydiscon_workbench.commands.manual import generated_pages
from pydiscon_workbench.documenting import surface
from pydiscon_workbench.documenting.parameter_page import TABLES
from support import ROOT

DOCS = ROOT / "docs"
# An opening word that needs the line above, or a reference to something that is not named.
LEANING = re.compile(
    r"^(It|Its|Their|That|Those|These|This|Of|For|How|What|Where|When|Which|Default)\b"
    r"|\b[Tt]he same\b|\b(of|on|to|reach|bypasses) (that|those|this)\b(?! \w+'s| of\b)|\bthis\.$"
)
HOMELY = re.compile(
    r"\b(fl(y|ies|own|ight)|rests?|sleeps?|floor|fine pitch|least pitch|stands? still|shak\w+"
    r"|calm|spoil\w*|mend\w*|makes? up|gives? way)\b"
)


def public():
    """Yield each public name and member with its description and the annotation of its value."""
    for module in surface.MODULES:
        for name, value in surface.names_of(module).items():
            if inspect.isfunction(value):
                yield name, value.__doc__, typing.get_type_hints(value).get("return")
            elif inspect.isclass(value):
                yield name, surface.class_doc(value), value
                for member in surface.members_of(value):
                    hints = typing.get_type_hints(member.function) if member.function else {}
                    yield f"{name}.{member.name}", member.doc, hints.get("return", member.kind)
            elif not inspect.ismodule(value):
                yield name, surface.constant_doc(name, value), typing.Any


def descriptions():
    """Return what the page of parameters and a tuned file say of each key and channel."""
    rows = [*MEASURED.values(), *DEMANDED.values(), *OPTIONAL.values()]
    rows += [channels.cable(1), *channels.stc(1)]
    return {f"{type(row).__name__} {row.name}": row.meaning for row in rows} | {
        f"[{table}] {key}": spec.doc
        for table, cls in TABLES.items()
        for key, spec in specs_of(cls).items()
        if key not in ("events", "controller")
    }


def descriptions_in_the_source():
    """Return the text of every `param`, which covers flags, scenarios, studies and plans too."""
    return {
        f"{path.relative_to(ROOT)}:{node.lineno}": node.args[0].value
        for path in ROOT.glob("*/pydiscon*/**/*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "param"
        if node.args and isinstance(node.args[0], ast.Constant)
    }


def stands_alone(text):
    is_sentence = re.fullmatch(r"[A-Z].*\.", text) and len(text.split()) >= 4
    return bool(is_sentence) and not LEANING.search(text)


def test_the_generated_pages_are_current():
    """If not: python -m pydiscon_workbench.manual docs"""
    pages = generated_pages()
    assert [name for name, text in pages.items() if (DOCS / name).read_text("utf-8") != text] == []
    assert {f"api/{path.name}" for path in (DOCS / "api").iterdir()} <= pages.keys()


def test_every_public_name_and_member_is_described():
    assert [name for name, doc, _ in public() if len((doc or "").split()) < 3] == []


def test_every_type_that_a_public_call_or_attribute_gives_is_exported():
    assert [name for name, _, hint in public() if hint is None] == []
    internal = {
        f"{name} gives {cls.__name__}"
        for name, _, hint in public()
        for cls in surface.classes_in(hint)
        if surface.is_ours(cls) and cls not in surface.homes()
    }
    assert internal == set()


def test_the_reference_shows_no_internal_member():
    text = "".join(generated_pages().values())
    assert "`Stack.with_laws()`" in text and "`forced_pitch_rate`" in text
    assert not re.findall(r"settle_places|no_requests|parts_of|`speaker`|`structure`|`_[a-z]", text)


def test_every_optional_channel_is_exported():
    exported = surface.names_of("pydiscon.channels").values()
    assert set(OPTIONAL.values()) <= {each for each in exported if isinstance(each, HostChannel)}


def test_the_manual_imports_only_public_names():
    files = [ROOT / "README.md", *DOCS.glob("*.md")]
    imports = re.compile(r"^ *from (pydiscon[\w.]*) import (\([^)]*\)|.*)", re.M)
    internal = [
        f"{path.name}: {module}.{name}"
        for path in files
        for module, names in imports.findall(path.read_text("utf-8"))
        for name in re.findall(r"\w+", re.sub(r" as \w+|#.*", "", names))
        if module not in surface.MODULES or name not in surface.names_of(module)
    ]
    assert internal == []


def test_each_description_of_a_parameter_or_a_channel_stands_alone():
    texts = descriptions() | descriptions_in_the_source()
    assert any("scenario.py" in key for key in texts)
    assert {key: text for key, text in texts.items() if not stands_alone(text)} == {}


@pytest.mark.parametrize(
    "text",
    [
        "B.",
        "Its spring.",
        "The same for its integral gain.",
        "Damping ratio of that low-pass.",
        "No blade is sent below this.",
        "Those wind speeds, rising. One row needs none.",
    ],
)
def test_a_description_that_needs_its_neighbour_is_found(text):
    assert not stands_alone(text)


def test_descriptions_use_the_words_of_the_field():
    texts = descriptions() | descriptions_in_the_source()
    texts |= {name: cls.__doc__ for name, cls in TABLES.items()}
    texts |= {name: doc or "" for name, doc, _ in public()}
    prose = {key: re.sub(r"`[^`]*`", "", " ".join(text.split())) for key, text in texts.items()}
    assert {key: found[0] for key, text in prose.items() if (found := HOMELY.search(text))} == {}
