"""Acceleration factors: Arrhenius and the power law (Jereb 1.4.4)."""

from __future__ import annotations

import math
from typing import TypedDict

from relsim.errors import ModelError
from relsim.formats.spreadsheets.quantities import Quantity, parse_quantity
from relsim.model.units import conversion
from relsim.model.validation import invalid, non_negative, number, positive

Amount = float | str | Quantity
"""A number, or text that holds one with its unit."""

BOLTZMANN = 8.617333262e-5  # eV/K


class StressKeywords(TypedDict, total=False):
    """The keywords of `acceleration`."""

    temperature: Amount | None
    reference_temperature: Amount | None
    activation_energy: Amount | None
    doubling: Amount | None
    load: Amount | None
    reference_load: Amount | None
    exponent: Amount | None


KEYS = tuple(StressKeywords.__annotations__)

_ELECTRONVOLTS = {"": 1.0, "ev": 1.0, "mev": 1e-3, "kj/mol": 1 / 96.48533212}
_MAX_ENERGY = 5.0  # eV; failure mechanisms lie below 2, and kJ/mol figures far above
_MAX_LOG_FACTOR = 100.0


def acceleration(
    *,
    temperature: Amount | None = None,
    reference_temperature: Amount | None = None,
    activation_energy: Amount | None = None,
    doubling: Amount | None = None,
    load: Amount | None = None,
    reference_load: Amount | None = None,
    exponent: Amount | None = None,
) -> float:
    """The acceleration factor: the failure rate under a stress over that at the reference stress.

    Parameters
    ----------
    temperature, reference_temperature : float or str, optional
        T and T0, in °C unless given as text with a unit, as "358 K".
    activation_energy : float or str, optional
        E in eV, for the Arrhenius factor exp(E / k * (1 / T0 - 1 / T)).
    doubling : float or str, optional
        In its place, the rise in temperature that doubles the rate.
    load, reference_load, exponent : float or str, optional
        For the power law (load / reference_load) ** exponent.

    Returns
    -------
    float
        The product of the factors for temperature and for load.

    Examples
    --------
    >>> import relsim
    >>> round(relsim.acceleration(temperature=75, reference_temperature=25, doubling=10), 6)
    32.0
    """
    power = _log_temperature_factor(temperature, reference_temperature, activation_energy, doubling)
    power += _log_load_factor(load, reference_load, exponent)
    if abs(power) > _MAX_LOG_FACTOR:
        raise ModelError(
            f"the stress changes the rate by a factor of 1e{power / math.log(10):.0f}; check the "
            "figures and their units"
        )
    return math.exp(power)


def amount(key: str, value: Amount) -> Quantity:
    if isinstance(value, Quantity):
        return value
    if not isinstance(value, str):
        return Quantity(number(key, value), "")
    try:
        return parse_quantity(value.strip(), None, lambda digits: "." if "." in digits else None)
    except ModelError:
        remedy = "give a number with a decimal point, and any unit after it"
        raise invalid(key, value, remedy) from None


def _log_temperature_factor(
    temperature: Amount | None,
    reference: Amount | None,
    energy: Amount | None,
    doubling: Amount | None,
) -> float:
    if energy is not None and doubling is not None:
        raise ModelError("there is both an activation energy and a doubling; keep one of the two")
    if energy is None and doubling is None and temperature is None and reference is None:
        return 0.0
    if temperature is None or reference is None:
        missing = "temperature in use" if temperature is None else "reference temperature"
        raise ModelError(f"the {missing} is missing; acceleration by temperature needs both")
    used, rated = _kelvin("temperature", temperature), _kelvin("reference_temperature", reference)
    if doubling is not None:
        step = conversion.temperature_difference(*amount("doubling", doubling))
        return math.log(2) * (used - rated) / positive("doubling", step)
    if energy is not None:
        return _electronvolts(energy) / BOLTZMANN * (1 / rated - 1 / used)
    if not math.isclose(used, rated):
        raise ModelError(
            "the temperatures differ, and nothing says how much that matters; give an activation "
            "energy (0 for no effect) or a doubling"
        )
    return 0.0


def _kelvin(key: str, given: Amount) -> float:
    if (kelvin := conversion.kelvin(conversion.celsius(*amount(key, given)))) <= 0:
        raise invalid(key, amount(key, given).value, "give a temperature above absolute zero")
    return kelvin


def _electronvolts(given: Amount) -> float:
    value, unit = amount("activation_energy", given)
    energy = value * _ELECTRONVOLTS.get(conversion.normalize_text(unit), math.inf)
    if not abs(energy) <= _MAX_ENERGY:
        remedy = f"give it in eV, at most {_MAX_ENERGY:g}, or with the unit kJ/mol"
        raise invalid("activation_energy", f"{value:g} {unit}".strip(), remedy)
    return energy


def _log_load_factor(
    load: Amount | None, reference: Amount | None, exponent: Amount | None
) -> float:
    if load is None and reference is None and exponent is None:
        return 0.0
    if load is None or reference is None or exponent is None:
        missing = "load" if load is None else "exponent" if exponent is None else "reference load"
        raise ModelError(
            f"the {missing} is missing; the power law needs a load, a reference load (1 if the "
            "load is a ratio) and an exponent"
        )
    used, rated = amount("load", load), amount("reference_load", reference)
    if used.unit and rated.unit and used.unit != rated.unit:
        raise ModelError(f"the loads are in {used.unit} and {rated.unit}; give both in one unit")
    if (used.unit == "%") != (rated.unit == "%"):
        raise ModelError("one load is a percentage; give the other as one too, such as 100%")
    ratio = positive("load", used.value) / positive("reference_load", rated.value)
    return dimensionless("exponent", exponent) * math.log(ratio)


def dimensionless(key: str, given: Amount) -> float:
    """A number of zero or more that has no unit."""
    value, unit = amount(key, given)
    if unit:
        raise invalid(key, f"{value:g} {unit}", "give a plain number")
    return non_negative(key, value)
