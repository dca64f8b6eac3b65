"""The built-in laws, which you can add to a stack in Python or subclass.

A law's constructor takes the keys of its table in the parameter file as keywords.
"""

from pydiscon.core.law import Law
from pydiscon.laws.aad import AerodynamicDamping
from pydiscon.laws.agt import TorqueDamping
from pydiscon.laws.aic import ActiveIdling
from pydiscon.laws.atmd import DamperAxis, MassDamper
from pydiscon.laws.curtail import Curtailment
from pydiscon.laws.drivetrain_damper import DrivetrainDamper
from pydiscon.laws.exclusion import SpeedExclusion
from pydiscon.laws.farm import FarmLink
from pydiscon.laws.fcs import FeedbackShutdown
from pydiscon.laws.floating import FloatingFeedback
from pydiscon.laws.ipc import IndividualPitch
from pydiscon.laws.library import Library
from pydiscon.laws.lidar import LidarFeedForward
from pydiscon.laws.min_pitch import MinPitch
from pydiscon.laws.mixing import WakeMixing
from pydiscon.laws.monitors import Monitors
from pydiscon.laws.pitch import PitchControl
from pydiscon.laws.playback import Playback
from pydiscon.laws.policy import Policy
from pydiscon.laws.sco import SoftCutOut
from pydiscon.laws.speed_filter import SpeedFilter
from pydiscon.laws.start import Start
from pydiscon.laws.stop import Stop
from pydiscon.laws.supervisor import Supervisor
from pydiscon.laws.torque import TorqueControl
from pydiscon.laws.tower_motion import TowerMotion
from pydiscon.laws.weather import Weather
from pydiscon.laws.wind_estimator import WindEstimator
from pydiscon.laws.yaw import YawControl

__all__ = [
    "ActiveIdling",
    "AerodynamicDamping",
    "Curtailment",
    "DamperAxis",
    "DrivetrainDamper",
    "FarmLink",
    "FeedbackShutdown",
    "FloatingFeedback",
    "IndividualPitch",
    "Library",
    "LidarFeedForward",
    "MassDamper",
    "MinPitch",
    "Monitors",
    "PitchControl",
    "Playback",
    "Policy",
    "SoftCutOut",
    "SpeedExclusion",
    "SpeedFilter",
    "Start",
    "Stop",
    "Supervisor",
    "TorqueControl",
    "TorqueDamping",
    "TowerMotion",
    "WakeMixing",
    "Weather",
    "WindEstimator",
    "YawControl",
]

# In signal order. Each has a table of its own name.
BUILT_IN: dict[str, type[Law]] = {
    "speed_filter": SpeedFilter,
    "wind_estimator": WindEstimator,
    "tower_motion": TowerMotion,
    "monitors": Monitors,
    "weather": Weather,
    "sco": SoftCutOut,
    "farm": FarmLink,
    "curtail": Curtailment,
    "exclusion": SpeedExclusion,
    "supervisor": Supervisor,
    "start": Start,
    "fcs": FeedbackShutdown,
    "stop": Stop,
    "aic": ActiveIdling,
    "min_pitch": MinPitch,
    "torque": TorqueControl,
    "pitch": PitchControl,
    "drivetrain_damper": DrivetrainDamper,
    "floating": FloatingFeedback,
    "aad": AerodynamicDamping,
    "agt": TorqueDamping,
    "atmd": MassDamper,
    "ipc": IndividualPitch,
    "mixing": WakeMixing,
    "lidar": LidarFeedForward,
    "yaw": YawControl,
    "playback": Playback,
}
REQUIRED = ("speed_filter", "wind_estimator", "supervisor", "start", "stop", "torque", "pitch")
OPTIONAL = tuple(name for name in BUILT_IN if name not in REQUIRED)
DESIGNED = ("aad", "agt", "atmd", "ipc", "lidar")
"""Their gains depend on each other and on the speed loop, so `tune` writes them only if asked."""
NOT_RESERVED = ("farm", "curtail", "exclusion", "ipc", "mixing", "lidar", "yaw", "playback")
"""Released files may have given these names to users' laws."""
