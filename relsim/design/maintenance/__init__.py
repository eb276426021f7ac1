"""The best age at which to replace a part, and the best interval at which to inspect one."""
