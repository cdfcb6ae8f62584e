from gridhorizon.flow.job import MANIFEST

PAGE = jobs.folder.root / "report.html"
WORKBOOK = jobs.folder.root / "tables.xlsx"
ANSWER = jobs.folder.root / "answer.txt"
FIGURES = jobs.folder.root / "figures"
MANIFEST_FILE = jobs.folder.root / MANIFEST
INDEX = jobs.results / "index.html"


rule report:
    """Write the pages, figures, workbook and manifest."""
    input:
        rules.explain.input,
        rules.export.input,
        jobs.every([PAGE, WORKBOOK, ANSWER, FIGURES, MANIFEST_FILE]),
        INDEX,


rule report_study:
    input:
        AGGREGATE_FILES,
        SCHEDULE_FILES,
        REASON_FILES,
        AC_CHECK_FILES,
    output:
        report(PAGE, category="{study}"),
        report(WORKBOOK, category="{study}"),
        report(ANSWER, category="{study}"),
        report(directory(FIGURES), patterns=["{figure}.png"], category="{study}"),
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
        COMMAND


rule finish_study:
    input:
        PAGE,
    output:
        MANIFEST_FILE,
    log:
        jobs.log("manifest"),
    params:
        **jobs.params("flow.finish.finish_study"),
    localrule: True
    resources:
        **needs.light(),
    conda:
        ENVIRONMENT
    shell:
        COMMAND


rule finish_run:
    input:
        jobs.every([PAGE]),
    output:
        INDEX,
    log:
        jobs.results / "logs" / "index.log",
    params:
        **jobs.params_across_studies("flow.finish.finish_run"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    shell:
        COMMAND
