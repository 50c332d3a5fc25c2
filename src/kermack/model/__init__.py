"""From a model file to checked equations.

The passes, in order:

1. `document` and `inherit` read YAML or Python values into text that remembers its place,
   and merge `extends`.
2. `schema` checks the keys.
3. `declaration` reads the calendar, the strata and the tables, and parses (`syntax`) expressions.
4. `equations` resolves names (`scope`), applies a scenario and turns flows into rates of change,
   all as one `graph`. Engines and analyses start from there.
"""
