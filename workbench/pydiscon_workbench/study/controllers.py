"""A strategy's controller."""

from pathlib import Path

from pydiscon import InputError
from pydiscon.errors import errors_in
from pydiscon_workbench.campaign.parameters import Parameters, read_parameters
from pydiscon_workbench.campaign.pilots import Library, check_quotable
from pydiscon_workbench.campaign.snapshot import MOST_BYTES
from pydiscon_workbench.files import documents
from pydiscon_workbench.files.documents import Document, is_on, merged
from pydiscon_workbench.files.sizes import check_size
from pydiscon_workbench.study.spec import SWITCHED, Strategy

Controller = Parameters | Library


def switched(document: Document, names: tuple[str, ...], on: bool) -> Document:
    """Switch features. One that the file lacks comes with its defaults, and one in shadow acts."""
    document = merged(document, {n: {"enabled": on} for n in names if on or n in document})
    shadowed = [name for name in names if on and document[name].get("shadow")]
    return merged(document, {name: {"shadow": False} for name in shadowed})


def controller_of(
    strategy: Strategy, base: Parameters, folder: Path, settling_s: float
) -> Controller:
    with errors_in(f"strategy '{strategy.name}'"):
        if strategy.library and strategy.parameters:
            for path in (strategy.library, strategy.parameters):
                check_size(path, MOST_BYTES)
                check_quotable(path)
            return Library(strategy.library.resolve(), strategy.parameters.resolve())
        if strategy.parameters:
            document = read_parameters(strategy.parameters).document
        else:
            document = switched(base.document, SWITCHED, on=False)
        document = switched(document, strategy.enable, on=True)
        document = merged(document, documents.anchored(strategy.set, folder))
        for name in strategy.set.keys() & set(SWITCHED):
            if not is_on(document, name) and "enabled" not in strategy.set[name]:
                raise InputError(f'set.{name} has no effect without enable = ["{name}"].')
        if is_on(document, "library") and is_on(document, "sco"):
            raise InputError(
                "sco derates by set points, and a [library] takes none. Give [[strategies]] "
                "without sco."
            )
        controller = Parameters.checked(document)
        controller.check_steady(settling_s)
        return controller
