"""The models that are not about heat: supplier, audit log, documents, jobs and mail."""

from common.models.fence import Fence
from common.models.records import AuditEntry, Document
from common.models.supplier import Supplier
from common.models.work import Job, Mail

__all__ = ["AuditEntry", "Document", "Fence", "Job", "Mail", "Supplier"]
