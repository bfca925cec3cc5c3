# Runs the studies in config/studies. The rules come with the installed notake.
from notake.workflow.project import RULES


include: RULES / "targets.smk"
include: RULES / "solve.smk"
include: RULES / "aggregate.smk"
include: RULES / "plot.smk"
include: RULES / "report.smk"


rule all:
    default_target: True
    input:
        [FILES.findings(study) for study in PLAN.default],
        FILES.claims,
        FILES.report,
