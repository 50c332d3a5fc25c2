"""What `analyze` says in words: its table, its notes and its closing sentences."""
