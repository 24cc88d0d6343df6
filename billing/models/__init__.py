from billing.models.contracts import (
    Capacity,
    Contract,
    Customer,
    OwnPrice,
    SearchTerm,
    TariffChange,
)
from billing.models.invoices import (
    BilledPeriod,
    Delivery,
    Invoice,
    InvoiceCounter,
    InvoiceFile,
    PrintFile,
)
from billing.models.ledger import Account, Allocation, Deduction, Entry, OpenItem
from billing.models.meters import EarlierSize, Meter, Reading
from billing.models.money import Charge, InstalmentPlan, Payment
from billing.models.runs import Draft, Run

__all__ = [
    "Account",
    "Allocation",
    "BilledPeriod",
    "Capacity",
    "Charge",
    "Contract",
    "Customer",
    "Deduction",
    "Delivery",
    "Draft",
    "EarlierSize",
    "Entry",
    "InstalmentPlan",
    "Invoice",
    "InvoiceCounter",
    "InvoiceFile",
    "Meter",
    "OpenItem",
    "OwnPrice",
    "Payment",
    "PrintFile",
    "Reading",
    "Run",
    "SearchTerm",
    "TariffChange",
]
