# Snakemake reads this on every run, and only from this folder.
# Every file is replaced whole, so a killed run leaves nothing to unlock.
nolock: true
rerun-incomplete: true
# The default scheduler solves an integer program for each job, which costs more than most jobs here.
scheduler: greedy
