# Short forms of `python tasks.py TASK`.
PYTHON ?= python3
TASKS := demo test test-long test-all test-oldest lint bench setup

.PHONY: $(TASKS)

$(TASKS):
	$(PYTHON) tasks.py $@
