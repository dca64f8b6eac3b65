"""`ipc`: individual pitch against the loads of each turn."""

from pydiscon_workbench.features.feature import Feature


class Ipc(Feature):
    name = "ipc"
    is_studied = False
