"""What a long run needs besides its engines: a checkpoint, a cluster, Ctrl-C and a time budget.

Each holds for everything that runs inside its `with` block, so no engine has to pass it on.
"""
