"""Models and results as people read them: text, LaTeX, tables, JSON and figures."""
