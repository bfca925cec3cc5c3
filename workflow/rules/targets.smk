from notake.workflow.console import Console
from notake.workflow.host import Host
from notake.workflow.plan import Plan

HOST = Host(workflow)
PLAN = Plan(
    HOST.overrides(config),
    cores=HOST.cores,
    is_main_process=HOST.is_main_process,
    executes=HOST.executes,
)
FILES = PLAN.files
CONSOLE = Console(PLAN)


wildcard_constraints:
    study="|".join(PLAN.names),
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
    CONSOLE.start(logger, verbose=HOST.verbose)


onsuccess:
    CONSOLE.account(log)


onerror:
    CONSOLE.show_errors(log)
