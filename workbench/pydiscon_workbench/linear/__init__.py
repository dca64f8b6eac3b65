"""Linear models of the controller that really runs, and the loops that they close.

Nothing here knows a turbine or a law. A `Probe` runs any controller near a `Steady` sample.
`jacobian` differentiates its step, and `outside` and `library` measure what that cannot reach.
"""
