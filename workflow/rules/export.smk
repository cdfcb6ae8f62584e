from gridhorizon.schema.ac_tables import AC_CHECK

AC_CHECK_FILES = parquet(jobs.folder.root, [AC_CHECK])


rule export:
    """Write each year's scheduled grid for other programs, and check it under AC power flow."""
    input:
        rules.schedule.input,
        jobs.every([jobs.folder.expanded, *AC_CHECK_FILES]),


rule export_grids:
    input:
        SCHEDULE_FILES,
    output:
        directory(jobs.folder.expanded),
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
        "{params.call} gridhorizon.export.job:export {log:q} <<< {params.order:q}"
