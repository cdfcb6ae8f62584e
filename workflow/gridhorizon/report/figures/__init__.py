"""The figures. Each function draws one from a study's results; `style.save` writes it."""
