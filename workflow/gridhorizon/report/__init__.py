"""The last stage: results for people, as figures, a page, a workbook and a printed answer."""
