"""Puts laws in order by what they declare, and refuses a set that cannot work."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pydiscon.core.channels import DEMANDED, MEASURED, OPTIONAL, is_field
from pydiscon.core.context import Context, Speaker
from pydiscon.core.declarations import Declared, HostChannel, HostInput, HostOutput, Shared, Signal
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import Mode
from pydiscon.errors import InputError


class Place(Speaker):
    """One law's place in a stack."""

    def __init__(self, name: str, law: Law, stage: Stage) -> None:
        self.name, self.law, self.stage, self.step = name, law, stage, law.step
        self.reads, self.writes = (declared(law, key, name) for key in ("reads", "writes"))
        self.may_write: set[str] = {each.name for each in self.writes if isinstance(each, Signal)}
        self.may_read = self.may_write | {e.name for e in self.reads if isinstance(e, Signal)}
        self.demands = {each.name for each in self.writes if isinstance(each, HostOutput)}
        self.demands -= DEMANDED.keys()
        self.tolerates = {each if isinstance(each, str) else each.name for each in law.tolerates}
        self.is_built_in = "__state__" in vars(type(law))
        chose_modes = stage_of(law, name) is not None and law.modes is not Law.modes
        always = stage <= Stage.SUPERVISE and not chose_modes
        self.modes = frozenset(Mode if always else law.modes)
        code = getattr(law.step, "__code__", None)
        where = f", {code.co_filename} line {code.co_firstlineno}" if code else ""
        self.title = f"law '{name}' ({type(law).__name__}{where})"
        self.handled = self.hidden = frozenset[str]()
        """Of the sensors whose failure the run survives, those that it handles, and the rest."""
        self.acting = self.in_shadow = False
        self.shadow_context: Context | None = None
        self.is_blind = False
        """It has met a failed sensor, and is to be reset when that is back."""
        self.is_plain = False
        """What it leaves needs no check, and it is not in shadow."""

    def declares(self, term: object) -> bool:
        """Tell whether all that a term has in `extra` is listed in `writes`."""
        extra = getattr(term, "extra", None) or {}
        return isinstance(extra, Mapping) and all(
            isinstance(each, HostOutput) and each.name in self.demands for each in extra
        )


def declared(owner: Any, key: str, name: str) -> tuple[Declared, ...]:
    """Return `reads` or `writes`. Older code may have an attribute of its own by that name."""
    given = getattr(owner, key, ())
    items = tuple(given) if isinstance(given, tuple | list | set | frozenset) else (given,)
    names = (*MEASURED, *DEMANDED, *OPTIONAL) if key not in owner._specs else ()
    if not any(
        isinstance(item, Declared) or (type(item) is str and item in names) for item in items
    ):
        return ()
    host = HostInput if key == "reads" else HostOutput
    for item in items:
        if not isinstance(item, Signal | host):
            raise InputError(
                f"'{name}' {key} {getattr(item, 'name', item)!r}, which is neither a "
                f"pydiscon.Signal nor a {host.__name__}, such as those of pydiscon.channels."
            )
    return tuple(sorted(items, key=lambda item: item.name))


def stage_of(law: Law, name: str) -> Stage | None:
    stage: object = law.stage
    if type(stage) is str and stage.upper() in Stage.__members__ and "stage" not in law._specs:
        raise InputError(f"law '{name}': write its stage as pydiscon.Stage.{stage.upper()}.")
    return stage if isinstance(stage, Stage) else None


def arrange(laws: Mapping[str, Law]) -> list[Place]:
    """Return them by stage. Within one, a writer comes before its readers, and else as given."""
    stages = [stage_of(law, name) for name, law in laws.items()]
    places = [Place(*item, _settled(stages, n)) for n, item in enumerate(laws.items())]
    ordered: list[Place] = []
    for stage in Stage:
        waiting = [place for place in places if place.stage is stage]
        while waiting:
            ordered += _with_writers(waiting[0], waiting, ())
    return ordered


def _settled(stages: Sequence[Stage | None], at: int) -> Stage:
    """A law that names no stage runs after all that were given before it."""
    if (own := stages[at]) is not None:
        return own
    before, after = list(filter(None, stages[:at])), stages[at + 1 :]
    if not any(stages):
        return Stage.REGULATE
    stage = max(before, default=Stage.ESTIMATE)
    if Stage.REGULATE in after:
        return Stage.REGULATE if stage is Stage.SUPERVISE else stage
    return stage if stage < Stage.SUPERVISE and Stage.SUPERVISE in after else Stage.ADD


def _with_writers(place: Place, waiting: list[Place], readers: tuple[Place, ...]) -> list[Place]:
    """Take a law out of those waiting, after the ones that write what it reads."""
    if place in readers:
        ring = " and ".join(f"'{each.name}'" for each in readers[readers.index(place) :])
        raise InputError(
            f"the laws {ring} each read what another writes. Give one an earlier stage: it then "
            "reads the value of the step before."
        )
    taken: list[Place] = []
    for other in list(waiting):
        if other is not place and other in waiting and _feeds(other, place):
            taken += _with_writers(other, waiting, (*readers, place))
    waiting.remove(place)
    return [*taken, place]


def _feeds(writer: Place, reader: Place) -> bool:
    """Laws that both write a built-in signal take their turns as given."""
    read = {_key(each) for each in reader.reads} - {_key(each) for each in reader.writes}
    return any(isinstance(each, Signal) and _key(each) in read for each in writer.writes)


def _key(each: Declared) -> tuple[type, str]:
    return type(each), each.name


def check_signals(places: Sequence[Place], shadow: Collection[str]) -> None:
    """Refuse a signal that nothing writes, or that two laws do."""
    writers: dict[tuple[type, str], tuple[Place, Signal]] = {}
    for place in sorted(places, key=lambda place: place.name in shadow):
        for signal in (each for each in place.writes if isinstance(each, Signal)):
            first, _ = writers.setdefault(_key(signal), (place, signal))
            if first is not place and type(signal) is not Shared and place.name not in shadow:
                raise InputError(
                    f"the laws '{first.name}' and '{place.name}' both write {signal.name}. "
                    "A signal has one writer."
                )
    # A law that declares nothing may write any of the context's attributes.
    unknown = any(not (p.is_built_in or p.writes or stage_of(p.law, p.name)) for p in places)
    for place in places:
        for signal in (each for each in place.reads if isinstance(each, Signal)):
            writer, written = writers.get(_key(signal), (None, signal))
            heard = writer is not None and (writer.name not in shadow or place.name in shadow)
            if isinstance(signal, Shared):
                if signal.needs and not (heard or unknown):
                    raise InputError(
                        f"[{place.name}] needs [{signal.needs}], which is absent or off."
                    )
            elif not heard:
                who = f"only '{writer.name}' writes, in shadow" if writer else "no law writes"
                raise InputError(f"law '{place.name}' reads {signal.name}, which {who}.")
            elif written.unit != signal.unit:
                raise InputError(
                    f"law '{place.name}' reads {signal.name} in {signal.unit}, but it is written "
                    f"in {written.unit}."
                )


def host_channels(users: Mapping[str, Collection[Declared]]) -> dict[HostChannel, str]:
    """Return each host's channel that is declared, with the first to declare it."""
    found: dict[tuple[type, str], tuple[HostChannel, str]] = {}
    for name, channels in users.items():
        for channel in (each for each in channels if isinstance(each, HostChannel)):
            first, by = found.setdefault(_key(channel), (channel, name))
            if is_field(channel) and channel not in (*MEASURED.values(), *DEMANDED.values()):
                raise InputError(f"'{name}': a built-in channel has the name {channel.name}.")
            if first != channel:
                raise InputError(f"'{by}' and '{name}' declare {channel.name} in different ways.")
    return dict(found.values())
