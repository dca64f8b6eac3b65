"""modelDescription.xml: what an importer knows of the FMU."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pydiscon import __version__
from pydiscon_compiler.targets.fmu.variables import ACTIONS, Variable

_IN_BASE_UNITS = {
    **{unit: {unit: 1} for unit in ("kg", "m", "s", "rad")},
    "N": {"kg": 1, "m": 1, "s": -2},
    "W": {"kg": 1, "m": 2, "s": -3},
    "Hz": {"s": -1},
}
_CATEGORIES = {
    "logEvents": "The controller's notes, such as a change of mode.",
    "logStatusWarning": "A failure of the controller, an unused input, or an unscripted stop.",
    "logStatusError": "A call that is not allowed.",
}
_CAPABILITIES = (
    "canHandleVariableCommunicationStepSize",
    "canNotUseMemoryManagementFunctions",
    "canGetAndSetFMUstate",
    "canSerializeFMUstate",
)


def describe(
    identifier: str, guid: str, variables: Sequence[Variable], sources: Iterable[str]
) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=identifier,
        guid=guid,
        description="A wind turbine controller. Units are SI, and angles are in radians.",
        generationTool=f"pydiscon {__version__}",
        variableNamingConvention="flat",
    )
    abilities = {"modelIdentifier": identifier} | dict.fromkeys(_CAPABILITIES, "true")
    files = SubElement(SubElement(root, "CoSimulation", abilities), "SourceFiles")
    files.extend(Element("File", name=name) for name in sources)
    units = sorted({_unit_of(each) for each in variables} - {"-"})
    SubElement(root, "UnitDefinitions").extend(map(_unit, units))
    action = SubElement(SubElement(root, "TypeDefinitions"), "SimpleType", name="Action")
    SubElement(action, "Enumeration").extend(
        Element("Item", name=name, value=str(n)) for n, name in enumerate(("none", *ACTIONS))
    )
    SubElement(root, "LogCategories").extend(
        Element("Category", name=name, description=text) for name, text in _CATEGORIES.items()
    )
    SubElement(root, "DefaultExperiment", startTime="0", stepSize="0.01")
    SubElement(root, "ModelVariables").extend(_variable(*each) for each in enumerate(variables))
    root.append(_structure(variables))
    indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode").encode() + b"\n"


def _plain(text: str) -> str:
    """XML can hold no control characters."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _unit_of(variable: Variable) -> str:
    """Modelica's spelling, such as N.m and m/s2, is the one that importers know."""
    unit = _plain(variable.unit) if variable.type == "Real" else ""
    return re.sub(r"(?<=\w)[ _-](?=\w)", ".", unit).replace("^", "") or "-"


def _unit(name: str) -> Element:
    """A unit that is not made of the known ones has only its name."""
    unit, powers = Element("Unit", name=name), Counter[str]()
    above, _, below = name.partition("/")
    factors = [(each, 1) for each in above.split(".")] + [(below, -1)] * bool(below)
    for factor, sign in factors:
        match = re.fullmatch(r"([A-Za-z]+)([1-9]?)", factor)
        if not match or match[1] not in _IN_BASE_UNITS:
            return unit
        for base, power in _IN_BASE_UNITS[match[1]].items():
            powers[base] += sign * power * int(match[2] or 1)
    SubElement(unit, "BaseUnit", {base: str(power) for base, power in powers.items() if power})
    return unit


def _variable(reference: int, variable: Variable) -> Element:
    is_real, is_parameter = variable.type == "Real", variable.causality == "parameter"
    element = Element(
        "ScalarVariable",
        name=variable.name,
        valueReference=str(reference),
        description=_plain(variable.description),
        causality=variable.causality,
        variability="fixed" if is_parameter else "continuous" if is_real else "discrete",
    )
    details = SubElement(element, variable.type)
    if (unit := _unit_of(variable)) != "-":
        details.set("unit", unit)
    if variable.type == "Enumeration":
        details.set("declaredType", "Action")
    elif variable.type == "Integer" and variable.causality != "output":
        details.attrib |= {"min": str(variable.allowed[0]), "max": str(variable.allowed[-1])}
    if is_parameter or variable.causality == "input":
        start = bool(variable.start) if variable.type == "Boolean" else int(variable.start)
        details.set("start", repr(variable.start if is_real else start).lower())
    return element


def _structure(variables: Sequence[Variable]) -> Element:
    """An output changes only in a step. Until the first, pitch and torque follow their inputs."""
    inputs = {each.member: str(n) for n, each in enumerate(variables, 1)}
    structure = Element("ModelStructure")
    outputs, initial = SubElement(structure, "Outputs"), SubElement(structure, "InitialUnknowns")
    for index, each in enumerate(variables, 1):
        if each.causality == "output":
            held = each.member.replace("out.", "m.").replace("m.generator_on", "m.generator_torque")
            SubElement(outputs, "Unknown", index=str(index), dependencies="")
            source = inputs.get(held, "") if held != each.member else ""
            SubElement(initial, "Unknown", index=str(index), dependencies=source)
    return structure
