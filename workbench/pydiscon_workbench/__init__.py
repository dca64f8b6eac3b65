"""Offline work: decks, tuning and the `pydiscon` command.

Of its Python names, only those of `design` and `learning` are public, and `from_deck` and
`read_turbsim` of `plant_model`.
"""

from pydiscon.moved import keep_paths

keep_paths(
    __name__,
    {
        "attach": "features.attach",
        "bem": "tuning.bem",
        "decay": "tuning.decay",
        "demo": "commands.demo",
        "doctor": "commands.doctor",
        "documents": "files.documents",
        "feature_switches": "features.switches",
        "host_commands": "commands.replay commands.serve",
        "htc": "decks.htc",
        "loads.command": "commands.loads",
        "manual": "commands.manual",
        "mechanics": ":pydiscon_hil.plant.mechanics",
        "plant_model": "tuning.plant_model",
        "reference": "commands.reference",
        "rig.campaign": "rig.runs",
        "rig.command": "commands.hil",
        "rig.node_command": "commands.node",
        "study.cluster": "campaign.cluster campaign.progress",
        "study.command": "commands.study",
        "study.flight": "campaign.flight campaign.hangar study.counting",
        "study.openfast": "campaign.openfast campaign.editing",
        "study.plant": "campaign.plant",
        "study.snapshot": "campaign.snapshot",
        "study.store": "campaign.store",
        "study.turbsim": "campaign.turbsim",
        "switches": "decks.switches",
        "tune": "features.tune",
        "tuning.design": "features.design tuning.baseline",
        "tuning.mass_damper": "features.atmd.design",
        "tuning.options": "features.registry",
        "tuning.tower_damping": "tuning.bench",
        "tuning.tower_laws": "features.chosen",
    },
)
