"""Systems with repair policies or rewards. Plain ones have the leaner machine in `system.py`."""
