"""The Monte Carlo simulators: two discrete-event ones, and two for rare events.

`compiled` and `discrete_event` (SimPy) each have their own random numbers, event logic, structure
function and estimators. They share only the run lengths (`planning`, `steady_state`), the
sequential stopping rule (`monte_carlo`) and the confidence intervals (`tally`, `quantiles`).
"""
