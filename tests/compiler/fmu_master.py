"""FMPy as the master of one instance, which steps as a controller does."""

import fmpy
from fmpy.fmi2 import FMU2Slave, fmi2CallbackFunctions, fmi2CallbackLoggerTYPE

from pydiscon import Commands, Mode
from pydiscon.core.layout import Layout


class Master:
    def __init__(self, folder, logging=True, **parameters):
        description = fmpy.read_model_description(folder, validate=False)
        self.variables = {each.name: each for each in description.modelVariables}
        self.said, self.statuses = [], []
        self.fmu = FMU2Slave(
            guid=description.guid,
            unzipDirectory=folder,
            modelIdentifier=description.coSimulation.modelIdentifier,
        )
        self.callbacks = fmi2CallbackFunctions()
        self.callbacks.logger = fmi2CallbackLoggerTYPE(self._hear)
        self.fmu.instantiate(callbacks=self.callbacks, loggingOn=logging)
        self.set(**parameters)

    def _hear(self, environment, instance, status, category, text):
        self.said.append((category.decode(), text.decode()))

    def _access(self, verb, name):
        variable = self.variables[name]
        kind = variable.type.replace("Enumeration", "Integer")
        return getattr(self.fmu, verb + kind), [variable.valueReference]

    def set(self, **values):
        for name, value in values.items():
            function, references = self._access("set", name)
            function(references, [value])

    def get(self, name):
        function, references = self._access("get", name)
        return function(references)[0]

    def give(self, m):
        layout = Layout.of(m)
        given = dict(zip(dict(layout.columns()), layout.flatten(m), strict=True))
        self.set(**{name: value for name, value in given.items() if name not in ("time", "dt")})

    def reset(self, m):
        self.fmu.setupExperiment(startTime=m.time)
        self.fmu.enterInitializationMode()
        self.give(m)
        self.fmu.exitInitializationMode()

    def step(self, m):
        self.give(m)
        self.statuses.append(self.fmu.fmi2DoStep(self.fmu.component, m.time, m.dt, True))
        return self.commands()

    def commands(self):
        mode = self.get("mode")
        return Commands(
            pitch=tuple(self.get(f"pitch_demand{blade}") for blade in (1, 2, 3)),
            generator_torque=self.get("generator_torque_demand"),
            generator_on=bool(self.get("generator_on")),
            brake=bool(self.get("brake")),
            yaw_rate=self.get("yaw_rate"),
            mode=None if mode < 0 else Mode(mode),
        )
