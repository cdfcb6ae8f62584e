"""From a table file as someone saved it to cells, a header and numbers."""
