"""Reading tables as people save them: CSV in its many dialects, xlsx, and Python's own tables."""
