# Snakemake reads this by itself, because it lies beside the Snakefile.

# The default scheduler solves a MILP of its own each time that a job ends.
scheduler: greedy

# A killed run resumes by the same command. Snakemake's lock would outlive the run, so the
# workflow takes one that ends with its process.
rerun-incomplete: true
nolock: true
