"""All that notake asks of Snakemake beyond its documented interfaces.

Snakemake 9 offers a Snakefile no other way to these. Each has a fallback, so that the workflow
still gives its results if a later version changes them.
"""

import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from typing import Any

_FLAGS_THAT_ONLY_LOOK = {"-n", "--dry-run", "--dryrun", "--lint", "--summary", "-S", "--dag"}


class Host:
    """The Snakemake that runs the rules, given the `workflow` object of a Snakefile."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    def _setting(self, path: str, default: Any) -> Any:
        try:
            return reduce(getattr, path.split("."), self._workflow)
        except AttributeError:
            return default

    def overrides(self, config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """The keys of the Snakefile's `config`, under the flag that set them."""
        flags = self._setting("config_settings.config", config)
        in_file = {key: value for key, value in config.items() if key not in flags}
        return {"--configfile": in_file, "--config": {key: config[key] for key in flags}}

    @property
    def cores(self) -> int | None:
        """Those of the run, or None on a cluster, which alone has a number of jobs besides."""
        if self._setting("resource_settings.nodes", None):
            return None
        return int(self._setting("resource_settings.cores", None) or 1)

    @property
    def is_main_process(self) -> bool:
        """False in a job that Snakemake has started as another Snakemake."""
        return bool(self._setting("is_main_process", "--target-jobs" not in sys.argv))

    @property
    def verbose(self) -> bool:
        keys = ("verbose", "printshellcmds")
        return any(self._setting(f"output_settings.{key}", False) for key in keys)

    def executes(self) -> bool:
        """Whether Snakemake will run jobs. If so, it is also set up for ours."""
        workflow = self._workflow
        try:
            if workflow.executor_plugin is None or workflow.dryrun:
                return False
        except AttributeError:
            if _FLAGS_THAT_ONLY_LOOK.intersection(sys.argv):
                return False
        with suppress(AttributeError):
            workflow.iocache.deactivate()  # files change while it plans
        with suppress(AttributeError):
            # A job only waits for a worker. Without threads, each would start a Snakemake first.
            workflow.execution_settings.use_threads = True
        with suppress(AttributeError):
            if workflow.local_exec:
                # The limit spares a cluster's queue, but has every waiting job examined often.
                workflow.scheduling_settings.max_jobs_per_timespan = None
        return True
