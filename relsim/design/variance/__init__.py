"""The least variance of lifetime, for blocks in series of equal units in parallel."""
