"""All that may become a message: drafts, files, passed texts, mail and weather bulletins.

`queue` lists them together, each with where it came from and what became of it.
"""
