"""The engine by itself, with a client that is no study."""

import json
from dataclasses import dataclass

import pytest

from pydiscon import InputError
from pydiscon_hil import built_in
from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.campaign.editing import add_outputs, edit
from pydiscon_workbench.campaign.flight import Flight, Start, State, Weather, mode_changes
from pydiscon_workbench.campaign.hangar import Hangar
from pydiscon_workbench.campaign.pilots import Pilots
from pydiscon_workbench.campaign.plant import BuiltInPlant
from pydiscon_workbench.campaign.snapshot import Snapshot
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.campaign.turbsim import Field
from pydiscon_workbench.decks import layouts
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.files.documents import read_document
from support import copy_deck, public_deck, rewrite


@pytest.mark.slow
def test_a_client_gets_its_own_result_from_a_flight_that_stops(tmp_path, cluster):
    @dataclass(frozen=True)
    class Extreme:  # Defined here, so that it goes to the workers whole.
        kind: str
        needs, keeps = ("BldPitch1",), ()

        @property
        def identity(self):
            return [self.kind]

        def objection(self, flight, record, log):
            return ""

        def reduce(self, record, changes):
            return {"pitch": float(getattr(record.signal("BldPitch1"), self.kind)())}

    model, store = built_in("5mw"), Store(tmp_path)
    store.open()
    stop = {"events": [{"time_s": 1.0, "action": "emergency_stop"}]}
    pilot = Pilots(store).of_document(read_document(model.parameters) | stop)
    field = Field(18.0, 0.01, 0.0, 1, 15.0, 90.0, 63.0, 5)
    weather = Weather(18.0, 0.01, 0.0, 0.0, 0.0)
    flight = Flight(weather, State.PRODUCING, pilot, Start(14.9, 12.1), field, False, 0.0)
    plant = BuiltInPlant.of("5mw", model.turbine, 300.0)

    for kind, pitch, flown in (("max", 90, 1), ("min", 14.9, 0)):
        hangar = Hangar(plant, Extreme(kind), store)
        with Cluster(hangar, 1, cluster.scheduler_address) as running:
            running.run(lambda: iter([flight]), "Stops")
        assert (running.failures, running.flown) == ({}, flown)
        assert hangar.stored(flight)["pitch"] == pytest.approx(pitch, abs=1)


def test_one_kind_of_campaign_leaves_the_folder_of_another_alone(tmp_path):
    owner, store = tmp_path / "site.toml", Store(tmp_path / "out", "study")
    store.open()
    with store.claimed(owner):
        assert json.loads(store.path("", "study.json").read_text()) == {"study": "../site.toml"}
    with pytest.raises(InputError, match="results of a study, not of a comparison"):
        with Store(store.out, "comparison").claimed(owner):
            pass


def copied(main, to):
    to.mkdir()
    snapshot = Snapshot(main)
    for name, data in snapshot.files.items():
        (to / name).write_bytes(data)
    return to / snapshot.main


@pytest.mark.parametrize(
    "line",
    [
        "@2-3 in parts/n",
        '  @2 IN "parts/n"  ! Of parts/n.',
        "@ 2-3 in parts/my part.dat # The rest.",
        "@'parts/my part.dat'",
    ],
)
def test_a_copy_of_a_deck_reads_as_the_deck_does_through_its_includes(tmp_path, line):
    (tmp_path / "parts").mkdir()
    # OpenFAST seeks an include beside the line that has it, and any other file beside the top one.
    for name in ("n", "my part.dat"):
        (tmp_path / "parts" / name).write_text('1 One\n"table.txt" Table\n@inner.dat\n')
    (tmp_path / "parts" / "inner.dat").write_text("3 Three\n")
    (tmp_path / "table.txt").write_text("Mine")
    (tmp_path / "top.dat").write_text(f"Title\nTitle\n{line}\n")
    copy = InputFile(copied(tmp_path / "top.dat", tmp_path / "copy"), layouts.AERODYN)
    assert ("One" in copy, copy.integer("Three")) == ("2" not in line, 3)
    assert copy.named_path("Table").read_text() == "Mine"
    assert {each.file.path.parent for each in copy.lines} == {tmp_path / "copy"}


def test_an_included_value_is_edited_only_in_the_folder_of_the_copy(tmp_path):
    (tmp_path / "copy").mkdir()
    (tmp_path / "theirs.dat").write_text("1 Theirs\n")
    (tmp_path / "copy" / "ours.dat").write_text("1 Ours\n")
    top = tmp_path / "copy" / "top.dat"
    top.write_text("Title\nTitle\n@ours.dat\n@../theirs.dat\n")
    edit(InputFile(top, layouts.AERODYN), {"Ours": 2})
    assert InputFile(top, layouts.AERODYN).integer("Ours") == 2
    with pytest.raises(InputError, match="edit it where it stands"):
        edit(InputFile(top, layouts.AERODYN), {"Theirs": 2})
    assert (tmp_path / "theirs.dat").read_text() == "1 Theirs\n"


def test_an_included_list_of_outputs_must_have_the_channels_already(tmp_path):
    deck = copy_deck(public_deck("nrel5mw_land"), tmp_path / "deck")
    servo = Deck(deck).servo.path
    rewrite(servo, r"(?s)^\s*OutList.*", "@outputs.dat\n")
    servo.with_name("outputs.dat").write_text('OutList\n"GenPwr"\nEND\n')
    add_outputs(Deck(deck), ["GenPwr"])
    with pytest.raises(InputError, match=r"outputs\.dat, line 1: add GenTq to this OutList"):
        add_outputs(Deck(deck), ["GenPwr", "GenTq"])


def test_notes_on_one_line_are_told_apart():
    stop = "at 46.20 s, producing -> emergency stop: pitch deviation."
    parked = "at 60.00 s, emergency stop -> parked: pitch deviation."
    log = f"ServoDyn: {stop} at 46.20 s, fcs falls back. {parked}\r\n Time: 62 of 70"
    assert mode_changes(log) == [stop, parked]
