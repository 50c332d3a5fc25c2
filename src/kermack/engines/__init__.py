"""Running a model.

`simulation` turns a request into a `Job`; `runner` cuts its runs into blocks of lanes for the
compiled `solver`, and hands stiff ones to `stiff`.
"""
