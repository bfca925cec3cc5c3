from notake.workflow.console import Console
from notake.workflow.plan import Plan, executes

GIVEN = workflow.resource_settings
FLAGS = workflow.config_settings.config
PLAN = Plan(
    {
        "--configfile": {
            key: value for key, value in config.items() if key not in FLAGS
        },
        "--config": {key: config[key] for key in FLAGS},
    },
    # Only a cluster has a number of jobs apart from its cores.
    cores=None if GIVEN.nodes else GIVEN.cores or 1,
    is_main_process=workflow.is_main_process,
    executes=lambda: executes(workflow),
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
    ASKED = workflow.output_settings
    CONSOLE.start(logger, verbose=ASKED.verbose or ASKED.printshellcmds)


onsuccess:
    CONSOLE.account(log)


onerror:
    CONSOLE.show_errors(log)
