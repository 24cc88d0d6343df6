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
from billing.models.meters import EarlierSize, Meter, Reading
from billing.models.money import Charge, InstalmentPlan, Payment
from billing.models.runs import Draft, Run

__all__ = [
    "BilledPeriod",
    "Capacity",
    "Charge",
    "Contract",
    "Customer",
    "Delivery",
    "Draft",
    "EarlierSize",
    "InstalmentPlan",
    "Invoice",
    "InvoiceCounter",
    "InvoiceFile",
    "Meter",
    "OwnPrice",
    "Payment",
    "PrintFile",
    "Reading",
    "Run",
    "SearchTerm",
    "TariffChange",
]
