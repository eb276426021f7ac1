"""Units of time, rate and temperature, and quantities with units in expressions."""
