from gridhorizon.schema.case import INGESTED


rule ingest:
    """Read and validate each study's case."""
    input:
        jobs.every([*parquet(jobs.folder.case, INGESTED), jobs.folder.fit]),


rule ingest_case:
    input:
        jobs.sources("ingest.job.ingest"),
        redo_unrecorded(jobs),
    output:
        parquet(jobs.folder.case, INGESTED),
    log:
        jobs.log("ingest"),
    params:
        **jobs.params("ingest.job.ingest"),
    localrule: True
    # Bad input is found before anything long starts, and a retry would not mend it.
    priority: 3
    retries: 0
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.ingest.job:ingest {log:q} <<< {params.order:q}"


rule check_fit:
    input:
        rules.ingest_case.output,
    output:
        jobs.folder.fit,
    log:
        jobs.log("fit"),
    params:
        **jobs.params("runner.fit.check_fit"),
    localrule: True
    priority: 3
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.runner.fit:check_fit {log:q} <<< {params.order:q}"
