# snakemake --profile config/slurm, or gridhorizon run STUDY.yaml --slurm. See docs/cluster.md.
executor: slurm
jobs: 100

# A job that runs out of memory or time comes back with twice as much, then three times.
retries: 2
latency-wait: 60

# Short years share a job, in which they take turns on one CPU.
group-components:
  short_years: 7
  margins_years: 7
  between_years: 7
  priced_years: 7
  explained_years: 7
cores: 1

# Paths reach the node through one shell fewer.
slurm-pass-command-as-script: true
slurm-init-seconds-before-status-checks: 10

# If your cluster needs them:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
