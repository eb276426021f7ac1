"""The internals of a run that several tests watch or adjust, so that only this file names them."""

from relsim.runs import checkpoint, checkpoint_file, solver_cache
from relsim.simulation.dispatch import Dispatcher
from relsim.simulation.sequential_estimator import SequentialEstimator
from verify.scheduling import narrowing


def before_each_call(monkeypatch, owner, name, action):
    """Call `action` with the positional arguments of a function or method, and then go on."""
    original = getattr(owner, name)

    def watched(*arguments, **keywords):
        action(*arguments)
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, watched)


def before_each_batch(monkeypatch, action):
    """Call `action(replications so far, size of the batch)` before a simulation takes it in."""

    def adding(estimator, batch):
        if estimator.identity()["engine"]:  # or it is the known sample of a law
            action(estimator.replications, len(batch.observations[0].x))

    before_each_call(monkeypatch, SequentialEstimator, "add", adding)


def before_each_task(monkeypatch, action):
    """Call `action(first replication)` before a task of batches starts."""
    before_each_call(
        monkeypatch, Dispatcher, "_start", lambda _, orders: action(orders[0].replications.start)
    )


def task_places(monkeypatch):
    """A list that gains, for each task of batches, whether it was sent to a cluster."""
    seen, start = [], Dispatcher._start

    def starting(dispatcher, orders):
        seen.append((task := start(dispatcher, orders)).is_remote)
        return task

    monkeypatch.setattr(Dispatcher, "_start", starting)
    return seen


def before_each_estimator(monkeypatch, action):
    """Call `action(engine, number of measures, risk of each)` as a run of replications starts."""

    def starting(estimator, engine, model, experiment, settings, risk, *more):
        action(engine, len(experiment.measures), risk)

    before_each_call(monkeypatch, SequentialEstimator, "__init__", starting)


def limit_narrowing(monkeypatch, events):
    """How many events `verify` may spend on going beyond its tolerance."""
    monkeypatch.setattr(narrowing, "CHEAP_EVENTS", events)


def save_after_every_batch(monkeypatch):
    monkeypatch.setattr(checkpoint, "_SAVE_EVERY", 0)
    monkeypatch.setattr(checkpoint, "_WORK_PER_SAVE", 0)


def save_even_quick_solutions(monkeypatch):
    monkeypatch.setattr(solver_cache, "_MIN_SECONDS", -1)


def rewrite_checkpoint(path, change):
    """Replace its content by `change(content)`, under a good checksum."""
    checkpoint_file.write(path, change(checkpoint_file.read(path)))
