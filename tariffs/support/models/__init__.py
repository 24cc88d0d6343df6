from tariffs.support.models.records import AuditEntry, Document
from tariffs.support.models.supplier import Supplier
from tariffs.support.models.work import Job, Mail

__all__ = ["AuditEntry", "Document", "Job", "Mail", "Supplier"]
