"""What a long run needs besides its engines: a cluster, a checkpoint, and a way to be stopped.

Each holds for everything that runs inside its `with` block, so no engine has to pass it on.
"""
