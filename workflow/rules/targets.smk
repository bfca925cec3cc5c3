import sys

from notake.workflow.plan import plan

PLAN = plan(config, is_main_process=workflow.is_main_process)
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
