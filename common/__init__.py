"""What is not about heat: the supplier, audit log, documents, jobs, mail, PDFs and charts."""
