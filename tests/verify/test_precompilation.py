"""Kernels are compiled in other processes only while they are missing."""

import subprocess

import relsim as r
import verify


def test_no_process_is_started_once_the_policy_kernel_is_compiled(monkeypatch):
    part = r.Component(life=r.Exponential(rate=1))
    model = r.Model(r.Standby(["a", "b"]), dict.fromkeys("ab", part))
    r.simulate(model, "mttf", engine="compiled", replications=1)
    started = []

    def refusing(command, **_):
        started.append(command)
        raise OSError

    monkeypatch.setattr(subprocess, "Popen", refusing)
    verify.check(model, "mttf", engines=["markov", "compiled"], replications=1, workers=2)
    assert started == []
