"""Phase-type (PH) representations of a model's distributions, exact or fitted."""
