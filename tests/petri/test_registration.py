"""relsim finds nets through its plug-in hook, in a process that has imported nothing else."""

import os
import pickle
import subprocess
import sys
import textwrap

import pytest

import relsim

NET = """
parameters: {rate: 0.5}
petri:
  places: {working: 1}
  transitions: {fail: {inputs: working, rate: rate}}
  up: working
"""
PAIR = "{components: {a: {reliability: 0.9}, b: {reliability: 0.9}}, blocks: {parallel: [a, b]}}"


def output_of(script, given=b""):
    head = f"import sys\nNET, PAIR = {NET!r}, {PAIR!r}\n"
    done = subprocess.run(
        [sys.executable, "-c", head + textwrap.dedent(script)],
        input=given,
        capture_output=True,
        check=False,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().split()


def test_a_model_without_a_net_never_imports_petri():
    script = """
        import relsim
        model = relsim.loads(PAIR)
        relsim.dumps(model), relsim.to_dot(model)
        print(round(relsim.solve(model)["reliability"].value, 9), "petri" in sys.modules)
    """
    assert output_of(script) == ["0.99", "False"]


def test_registering_nets_loads_no_heavy_library():
    script = """
        import petri.registration
        print(*{"numba", "simpy", "snakes", "pandas", "matplotlib"} & sys.modules.keys())
    """
    assert output_of(script) == []


@pytest.mark.parametrize("first", ["relsim", "petri", "petri.registration", "verify", "scenarios"])
def test_nets_are_found_whichever_package_is_imported_first(first):
    script = f"""
        import {first}
        import relsim
        model = relsim.loads(NET)
        print(*model.resolve(), "working" in relsim.to_dot(model), "petri:" in relsim.dumps(model))
    """
    assert output_of(script) == ["mttf", "True", "True"]


def test_threads_may_all_need_nets_at_once():
    script = """
        import importlib, threading
        from concurrent.futures import ThreadPoolExecutor
        import relsim

        sys.setswitchinterval(1e-5)
        start = threading.Barrier(8)

        def load(number):
            start.wait()
            if number % 4 == 0:
                importlib.import_module("petri")
            return relsim.loads(NET).resolve()[0]

        with ThreadPoolExecutor(8) as pool:
            print(*pool.map(load, range(8)))
    """
    assert output_of(script) == ["mttf"] * 8


def test_a_worker_that_only_unpickles_a_net_finds_its_engines():
    script = """
        import pickle
        solve, model = pickle.load(sys.stdin.buffer)
        result = solve(model)["mttf"]
        print(result.engine, round(result.value, 9))
    """
    task = pickle.dumps((relsim.solve, relsim.loads(NET)))
    assert output_of(script, task) == ["reachability", "2.0"]
