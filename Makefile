# Short forms of `python tasks.py TASK`, which says what each task does.
PYTHON ?= python3
TASKS := study notebook docs test test-fast lint notebook-outputs shipped-scores

.PHONY: $(TASKS)
$(TASKS):
	@$(PYTHON) tasks.py $@
