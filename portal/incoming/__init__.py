"""All that may become a message: drafts, files, texts that another provider passes on, and mail.

`queue` lists them together, each with where it came from and what became of it.
"""
