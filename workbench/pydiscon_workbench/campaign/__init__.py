"""The one engine that flies many cases: the simulators, Dask, the store and resuming.

A client makes `Flight`s, and says in a `Reduction` what it wants of each. It puts that in a
`Hangar` with a simulator and a `Store`, lets a `Cluster` fly what is missing, and reads each
flight's result from the hangar. Nothing here knows what the flights are for.
"""


class SchedulerLostError(Exception):
    """The scheduler went away in the middle of a campaign."""
