EXPANDED = jobs.folder.root / "expanded"
AC_CHECK_FILES = parquet(jobs.folder.root, ["ac_check"])


rule export:
    """Write each year's scheduled grid as a MATPOWER case, and check it under AC power flow."""
    input:
        rules.schedule.input,
        jobs.every([EXPANDED, *AC_CHECK_FILES]),


rule export_grids:
    input:
        SCHEDULE_FILES,
    output:
        directory(EXPANDED),
        AC_CHECK_FILES,
    log:
        jobs.log("export"),
    params:
        **jobs.params("export.job.export"),
    priority: needs.long_first
    resources:
        **needs.all_years(),
    conda:
        ENVIRONMENT
    shell:
        COMMAND
