from gridhorizon.report.files import CSV_TABLES, FIGURES, INDEX_FIGURES, comparison_files
from gridhorizon.schema.folder import INDEX, Folder

FOR_PEOPLE = [
    jobs.folder.page,
    jobs.folder.workbook,
    jobs.folder.answer,
    *map(jobs.folder.figure, FIGURES),
]
REPORT_CSVS = [jobs.folder.csv(table.name) for table in CSV_TABLES]
INDEX_FILES = [jobs.results / INDEX, *map(Folder(jobs.results).figure, INDEX_FIGURES)]
COMPARISONS = [file for base in jobs.families for file in comparison_files(jobs.folder_of(base))]


rule report:
    """Write the pages, figures, workbook and manifest."""
    input:
        rules.explain.input,
        rules.export.input,
        jobs.every([*FOR_PEOPLE, *REPORT_CSVS, jobs.folder.manifest]),
        INDEX_FILES,
        COMPARISONS,


rule report_study:
    input:
        AGGREGATE_FILES,
        SCHEDULE_FILES,
        REASON_FILES,
        AC_CHECK_FILES,
        jobs.if_shared(*FUTURES_FILES),
    output:
        [report(file, category="{study}") for file in FOR_PEOPLE],
        REPORT_CSVS,
    log:
        jobs.log("report"),
    params:
        **jobs.params("report.job.report"),
    priority: needs.long_first
    resources:
        **needs.all_years(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.report.job:report {log:q} <<< {params.order:q}"


rule finish_study:
    input:
        jobs.folder.page,
        # No later stage reads these, and a job that started after this one would void it.
        jobs.every_year(*DEMAND_FILES),
        jobs.folder.fit,
    output:
        jobs.folder.manifest,
    log:
        jobs.log("manifest"),
    params:
        **jobs.params("runner.finish.finish_study"),
    localrule: True
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.runner.finish:finish_study {log:q} <<< {params.order:q}"


rule finish_run:
    input:
        jobs.every([jobs.folder.page]),
        redo_unrecorded(jobs),
    output:
        INDEX_FILES,
        [report(file, category="Scenarios") for file in COMPARISONS],
    log:
        jobs.results / "logs" / "index.log",
    params:
        **jobs.params_across_studies("report.index.index"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    shell:
        "{params.call} gridhorizon.report.index:index {log:q} <<< {params.order:q}"
