"""The plugin under the name that `pytest -p verify.pytest_plugin` loads it by."""

from pytest_relsim import pytest_addoption, pytest_configure

__all__ = ["pytest_addoption", "pytest_configure"]
