"""A Gymnasium environment for training control policies. It needs the extra `learn`."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    if error.name != "gymnasium":
        raise
    raise ModuleNotFoundError(
        "the learning environment needs Gymnasium, which the extra 'learn' brings: "
        "pip install '.[learn]' in a clone of pydiscon.",
        name="gymnasium",
    ) from None

from pydiscon_workbench.learning.environment import TurbineEnv

__all__ = ["TurbineEnv"]

gymnasium.register("pydiscon/Turbine-v0", entry_point=f"{__name__}:TurbineEnv")
