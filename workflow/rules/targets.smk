import sys

from notake.workflow.plan import plan

# Only a cluster has a number of jobs apart from its cores.
GIVEN = workflow.resource_settings
CORES = None if GIVEN.nodes else GIVEN.cores or 1
PLAN = plan(config, cores=CORES, is_main_process=workflow.is_main_process)
FILES = PLAN.files
JOB = [sys.executable, "-m", "notake.workflow.jobs"]
ENVIRONMENT = "../../environment.yml"


wildcard_constraints:
    study=r"[\w-]+",
    shard=r"\d+",


localrules:
    plot,
    report,


for name in PLAN.names:

    rule:
        name:
            name
        input:
            FILES.findings(name),


onstart:
    PLAN.start()


onsuccess:
    PLAN.account()


onerror:
    PLAN.show_errors()
