"""Features that are often taken together.

The groups are closed. Add a new feature to each engine that models it, by name: in a group it
would be claimed by every engine that lists the group.
"""

BLOCKS = ("series blocks", "parallel blocks", "k-out-of-n blocks")
STATIC_GATES = ("AND gates", "OR gates", "at-least gates", "NOT gates", "XOR gates", "house events")
BOOLEAN_STRUCTURE = (*BLOCKS, *STATIC_GATES, "directed links", "start-up from raw materials")
"""All that makes a structure function a Boolean formula."""
OPERABILITY_TESTS = ("a mass balance", "a Python condition")
"""What makes a P-graph's structure function a test that must be run state by state."""
BASIC = (*BOOLEAN_STRUCTURE, "repair crews")
"""Parts that fail and are repaired as new in order of arrival, under a Boolean formula."""

STANDBY = ("standby", "imperfect switching")
FAILURE_MODES = ("failure modes", "evident failure modes")
QUEUE_DISCIPLINES = (
    "LIFO repair",
    "repair priorities",
    "pre-emptive priorities",
    "pre-emptive LIFO repair",
    "restarted repairs",
    "another repair speed during outages",
)
CREW_POLICIES = (*QUEUE_DISCIPLINES, "a call-out", "batch repair")
DISRUPTIONS = ("shocks", "suspension", "renewal")
INSPECTION = ("inspection", "imperfect inspection")
REPAIR_MODELS = ("instant repair", "imperfect repair")
REPLACEMENT = ("age replacement", "block replacement")

STATE_BASED_POLICIES = (
    *STANDBY,
    "load sharing",
    *FAILURE_MODES,
    *CREW_POLICIES,
    "a stock of spares",
    *DISRUPTIONS,
)
"""Those that depend on the present state alone, and on no age or calendar."""
MAINTENANCE_POLICIES = (*INSPECTION, *REPLACEMENT, *REPAIR_MODELS)

STRUCTURE_PRESERVING = (
    *BASIC,
    *OPERABILITY_TESTS,
    "unavailability formulas",
    *STATE_BASED_POLICIES,
    *MAINTENANCE_POLICIES,
)
"""Those under which the structure alone still says which sets of failures are cut sets."""

REWARD_TERMS = (
    "costs of parts",
    "rewards while parts work",
    "a cap on reward rates",
    "rewards of states",
)
REWARD_TOTALS = ("discounting", "rewards lost at a failure", "rewards restarted at a failure")
REWARDS = (*REWARD_TERMS, *REWARD_TOTALS)
