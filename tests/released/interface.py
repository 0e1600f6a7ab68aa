"""Describe the public interface as data. Run this at a release, to record what it promises:

python tests/released/interface.py > tests/released/interface.json
"""

import argparse
import inspect
import io
import json

import qnlib as qn
from qnlib.cli import studying, teaching


def parameters(function):
    """Each parameter's name, kind and default; None for what cannot be called."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in found
    ]


def members(thing):
    names = (name for name in dir(thing) if not name.startswith("_"))
    found = {name: inspect.getattr_static(thing, name, None) for name in names}
    return {
        name: parameters(getattr(thing, name)) if is_method(member) else None
        for name, member in found.items()
    }


def is_method(member):
    return inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)


def results():
    """One of each kind of object that a public call returns."""
    net = qn.closed_network(service_time=[1, 2], population=2)
    chain = qn.birth_death(birth_rates=[1], death_rates=[1])
    run = qn.simulate(net, 2000, seed=1, trace=True)
    test = "users,throughput,response time (s),cpu (%)\n1,1,0.1,10\n2,2,0.1,20"
    return {
        "closed_network": net,
        "solve": qn.solve(net),
        "simulate": run,
        "simulate.trace": run.trace,
        "birth_death": chain,
        "absorption": chain.absorption(0),
        "mm1": qn.mm1(arrival_rate=1, service_rate=2),
        "mg1": qn.mg1(arrival_rate=1, service_time=0.5, scv=2),
        "mg1_priority": qn.mg1_priority(arrival_rate=[1, 1], service_time=[0.1, 0.2]),
        "asymptotic_bounds": qn.asymptotic_bounds(demands=[1, 2], population=3),
        "slotted_aloha": qn.slotted_aloha(nodes=3, arrival_rate=0.2, retry_probability=0.3),
        "read_load_test": qn.read_load_test(io.StringIO(test)),
        "Erlang": qn.Erlang(stages=2, mean=1),
        "Table": qn.Table({"a": [1]}),
        "Exercise": qn.Exercise(id="a.1", name="a", kind="number", reference=1),
    }


def commands():
    """For each command, its flags and positional arguments, and how many values each takes."""
    parsers = argparse.ArgumentParser().add_subparsers()
    studying.add_commands(parsers)
    teaching.add_commands(parsers)
    return {
        name: {
            flag: [action.nargs, action.required]
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, parser in parsers.choices.items()
    }


def interface():
    calls, public = {}, {name: getattr(qn, name) for name in qn.__all__}
    classes = {name: thing for name, thing in public.items() if inspect.isclass(thing)}
    for name, thing in public.items():
        # Models and results are made by functions; their constructors take private fields.
        made_by_us = name in ("Network", "LoadTest") or name.endswith("Result")
        calls[name] = None if made_by_us else parameters(thing)
    for owner, thing in [*classes.items(), *((f"{k}()", v) for k, v in results().items())]:
        calls |= {f"{owner}.{name}": found for name, found in members(thing).items()}
    inherited = set(dir(Exception))
    calls = {k: v for k, v in calls.items() if k.partition(".")[2] not in inherited}
    return {"calls": calls, "commands": commands()}


if __name__ == "__main__":
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for title, entries in interface().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
