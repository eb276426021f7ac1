"""The pytest plugin's options. pytest loads this for every project in the environment.

So it stands apart from `verify`, which may be the name of a project's own module, and it imports
nothing, and asks nothing of pytest's version, until a project names its models.
"""

from __future__ import annotations

import pytest

_PACKAGES = ("relsim", "verify", "petri", "scenarios")


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    _exempt_from_assert_rewriting(pluginmanager)
    group = parser.getgroup("relsim", "reliability models as tests")
    group.addoption(
        "--relsim-models",
        action="append",
        metavar="PATTERN",
        help="Test these model files, in place of those of relsim_models; repeats.",
    )
    group.addoption(
        "--relsim-update", action="store_true", help="Write the models' figures as their baselines."
    )
    parser.addini("relsim_models", "Model files to test, such as models/**/*.yaml.", "linelist")
    parser.addini("relsim_settings", "For those tests, such as tolerance=0.02 seed=1.", "args")
    parser.addini("relsim_baselines", "Hold their figures to baselines.", "bool", default=True)


def pytest_configure(config: pytest.Config) -> None:
    given = config.getoption("relsim_models")
    patterns = given or config.getini("relsim_models")
    if config.getoption("relsim_update") and not (patterns and config.getini("relsim_baselines")):
        raise pytest.UsageError("--relsim-update needs relsim_models, and relsim_baselines on")
    if patterns:
        if not hasattr(config, "args_source"):
            raise pytest.UsageError(
                f"models as tests need pytest 7.2 or later, and this is {pytest.__version__}; "
                "upgrade it, or check the models with the command relsim verify"
            )
        from pytest_relsim.collection import configure

        home = config.inipath.parent if config.inipath else config.rootpath
        configure(config, patterns, config.invocation_params.dir if given else home)


def _exempt_from_assert_rewriting(pluginmanager: pytest.PytestPluginManager) -> None:
    """pytest rewrites the asserts of any module named as a package of a plugin's distribution.

    That would change the messages of a project's own verify.py. There is no public way to take a
    name off that list, so if the list moves, this does nothing.
    """
    marked = getattr(getattr(pluginmanager, "rewrite_hook", None), "_must_rewrite", None)
    if isinstance(marked, set):
        marked -= {name for name in marked if name.partition(".")[0] in _PACKAGES}
