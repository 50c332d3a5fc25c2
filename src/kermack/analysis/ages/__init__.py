"""The age at which people are infected, and what vaccinating newborns does to it."""
