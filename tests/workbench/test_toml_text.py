import tomllib

from hypothesis import given
from hypothesis import strategies as st

from pydiscon_hil import built_in
from pydiscon_workbench.files import documents
from pydiscon_workbench.files.toml_text import toml_text

_TEXT = st.text(st.characters(max_codepoint=0x2100), max_size=8)
_SCALARS = st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | _TEXT
_VALUES = st.recursive(
    _SCALARS, lambda inner: st.lists(inner) | st.dictionaries(_TEXT, inner), max_leaves=6
)
_TABLES = st.dictionaries(_TEXT, _VALUES, max_size=3)


@given(_TABLES, _TEXT)
def test_any_law_and_remark_read_back_as_they_were(law, remark):
    document = {"format": 1, "laws": {"z": law, "a": {}}, "handovers": [law, {"to": "z"}]}
    read = tomllib.loads(toml_text(document, remarks=[remark]))
    assert read == document
    assert list(read["laws"]) == ["z", "a"]


def test_control_characters_are_escaped_as_toml_1_0_has_it():
    document = {"format": 1, "laws": {"a": {"text": "".join(map(chr, range(160)))}}}
    assert tomllib.loads(toml_text(document)) == document


def test_a_rewritten_file_has_its_digest_its_comments_and_no_long_line(tmp_path):
    document = documents.read_document(built_in("10mw").parameters)
    text = documents.to_text(document)
    (tmp_path / "c.toml").write_text(text, "utf-8")
    again = documents.read_document(tmp_path / "c.toml")
    assert documents.digest_of(again) == documents.digest_of(document)
    assert "gear_ratio = 50.0  # Gearbox ratio: generator speed divided by rotor speed.\n" in text
    assert "\n\n[atmd.fore_aft]\n" in text
    assert max(len(line) for line in text.splitlines() if "rotor_table" not in line) <= 110
