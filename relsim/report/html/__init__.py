"""Results as HTML: a report to attach to a review, and the same in brief for a notebook.

`chapters` chooses the sections. `result_sections`, `model_sections` and `assumptions` fill them
with the plain pieces of `content`, and `rendering` hands those to the templates.
"""
