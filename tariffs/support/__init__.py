"""What all three apps build on: the supplier, audit log, documents, jobs, mail and PDFs.

It lives here because `tariffs` is the lowest layer.
"""
