from billing.models.bank import (
    Announcement,
    AsideRule,
    BankEntry,
    BankOrder,
    BankRun,
    BankSettings,
    BankStatement,
    KnownAccount,
    Mandate,
    MandateProof,
)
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
from billing.models.journal import Booking, Debtor
from billing.models.ledger import Account, Allocation, Deduction, Entry, OpenItem
from billing.models.letters import Letter, Pause, Reminder
from billing.models.meters import EarlierSize, Meter, Reading
from billing.models.money import Charge, InstalmentPlan, Payment
from billing.models.remote import FeedMeter, FeedReading, MeterSignal, WaitingValue
from billing.models.runs import Draft, Run

__all__ = [
    "Account",
    "Allocation",
    "Announcement",
    "AsideRule",
    "BankEntry",
    "BankOrder",
    "BankRun",
    "BankSettings",
    "BankStatement",
    "BilledPeriod",
    "Booking",
    "Capacity",
    "Charge",
    "Contract",
    "Customer",
    "Debtor",
    "Deduction",
    "Delivery",
    "Draft",
    "EarlierSize",
    "Entry",
    "FeedMeter",
    "FeedReading",
    "InstalmentPlan",
    "Invoice",
    "InvoiceCounter",
    "InvoiceFile",
    "KnownAccount",
    "Letter",
    "Mandate",
    "MandateProof",
    "Meter",
    "MeterSignal",
    "OpenItem",
    "OwnPrice",
    "Pause",
    "Payment",
    "PrintFile",
    "Reading",
    "Reminder",
    "Run",
    "SearchTerm",
    "TariffChange",
    "WaitingValue",
]
