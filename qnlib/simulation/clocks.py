"""The heaps that say what happens next.

The calendar has a clock for each node and each source. It is a heap kept as a tournament: the
clocks are the second half of the array, entry i holds the earlier of entries 2i and 2i + 1, and
so entry 1 is the next event. Setting a clock replays its matches, with no search.

Each node also has a binary heap of the jobs in service, with the first to finish on top.
"""

from .state import State


def set_clock(state: State, owner: int, time: float) -> None:
    clocks = state.clocks
    place = (len(clocks) >> 1) + owner
    clocks[place]["time"] = time
    while place > 1:
        rival_time = clocks[place ^ 1]["time"]
        # Picked by arithmetic, since a processor would guess an `if` wrong half of the time.
        winner = place ^ int(rival_time < time)
        time = min(time, rival_time)
        place >>= 1
        clocks[place]["time"], clocks[place]["owner"] = time, clocks[winner]["owner"]


def fill_seat(state: State, m: int, size: int, hole: int, tag: float, job: int) -> None:
    """Put a job into a hole in node m's heap, and move it up or down to where it belongs."""
    seats = state.seats
    while hole > 0 and seats[(hole - 1) >> 1, m]["tag"] > tag:
        parent = (hole - 1) >> 1
        seats[hole, m] = seats[parent, m]
        hole = parent
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and seats[child + 1, m]["tag"] < seats[child, m]["tag"]:
            child += 1
        if seats[child, m]["tag"] >= tag:
            break
        seats[hole, m] = seats[child, m]
        hole = child
    seats[hole, m]["tag"], seats[hole, m]["job"] = tag, job
