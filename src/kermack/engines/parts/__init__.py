"""Long work in parts, which may be done on other machines and kept on disk.

No number depends on where the parts are cut, so a job may begin in one place and end in another.
"""
