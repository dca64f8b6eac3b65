"""From Python to C statements, by running the code at build time with the real objects at hand.

What depends only on parameters is worked out by Python itself. What depends on a measurement or on
state is a `Live` value, and an operation on one writes a C statement. An attribute is state once
any path assigns it. What it may hold widens with each assignment, and the functions that read it
are translated again until nothing changes.
"""
