from gridhorizon.schema.year_tables import DEMAND

DEMAND_FILES = parquet(jobs.folder.year("{year}"), [DEMAND])


rule demand:
    """Project each year's demand by bus and block."""
    input:
        rules.ingest.input,
        jobs.every(DEMAND_FILES),


rule project_year:
    input:
        rules.ingest_case.output,
    output:
        DEMAND_FILES,
    log:
        jobs.log("demand-{year}"),
    params:
        **jobs.params("demand.job.project_year"),
    localrule: True
    priority: needs.long_first
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.demand.job:project_year {log:q} <<< {params.order:q}"
