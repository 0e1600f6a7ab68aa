"""What the exercises of several chapters share."""

#: Every call that solves a network, for exercises that ask the student to do so.
SOLVERS = ("solve", "normalizing_constants", "throughput_curve", "network_chain", "simulate")
