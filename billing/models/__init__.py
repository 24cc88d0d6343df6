"""The models of billing, gathered from one module for each topic."""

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
    Rebate,
    ReturnTemperature,
    SearchTerm,
    TariffChange,
)
from billing.models.invoices import (
    BilledPeriod,
    Delivery,
    ErasedInvoice,
    Invoice,
    InvoiceCounter,
    InvoiceFile,
    PrintFile,
)
from billing.models.journal import Booking, Debtor
from billing.models.ledger import Account, Allocation, Deduction, Entry, OpenItem
from billing.models.letters import Circular, Letter, Pause, Reminder
from billing.models.meters import EarlierSize, Meter, Reading
from billing.models.money import Charge, InstalmentPlan, Payment
from billing.models.remote import FeedMeter, FeedReading, MeterSignal, WaitingValue
from billing.models.runs import Draft, Round, Run
from billing.models.service import Concern, Photo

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
    "Circular",
    "Concern",
    "Contract",
    "Customer",
    "Debtor",
    "Deduction",
    "Delivery",
    "Draft",
    "EarlierSize",
    "Entry",
    "ErasedInvoice",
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
    "Photo",
    "PrintFile",
    "Reading",
    "Rebate",
    "Reminder",
    "ReturnTemperature",
    "Round",
    "Run",
    "SearchTerm",
    "TariffChange",
    "WaitingValue",
]
