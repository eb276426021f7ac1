"""The simulators.

Each draws its own numbers, runs its own events, evaluates the structure in its own way and reads
its own figures off a history. They have in common only how long to run (`planning`, `sampling`)
and the statistics of a mean (`tally`).
"""
