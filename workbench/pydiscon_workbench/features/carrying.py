"""Designs with what a migration takes over."""

from collections.abc import Collection

from pydiscon import InputError
from pydiscon_workbench.features.design import Design, design, loops_at_fault
from pydiscon_workbench.migration.account import Account
from pydiscon_workbench.tuning.survey import Survey


def design_carrying(survey: Survey, account: Account) -> Design:
    """A feature that was not asked for cannot fail the design: it is left off, with the cause."""

    def attempt(names: Collection[str]) -> Design:
        return design(survey, account.options, [*account.asked, *names], amend=account.applied)

    def fault(name: str) -> str:
        try:
            is_unstable = name in loops_at_fault(attempt([name]))
        except InputError as error:
            return str(error)
        return f"[{name}] would be unstable. --enable {name} tells more" if is_unstable else ""

    def unasked() -> list[str]:
        return [name for name in account.features if name not in account.asked]

    try:
        whole = attempt(unasked())
        if not set(loops_at_fault(whole)) & set(unasked()):
            return whole
    except InputError:
        if not unasked():
            raise
    attempt(())  # Raises what is no fault of those features.
    for name in unasked():
        if why := fault(name):
            account.leave_off(name, why)
    return attempt(unasked())
