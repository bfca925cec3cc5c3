# snakemake --profile workflow/profiles/slurm
# `solve` and `aggregate` are submitted, and ask for more memory and time at each retry (see their
# rules). `plot` and `report` are light, and stay on the submitting host.
executor: slurm
jobs: 100
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60
default-resources:
  mem_mb: 1500
  runtime: 30
  # slurm_account: my_account
  # slurm_partition: my_partition
# For studies with very many cells:
# set-resources:
#   solve: {mem_mb: 16000, runtime: 720}
