"""The kernel for systems with maintenance policies or rewards. `system.py` has the leaner one."""
