"""The models of billing, gathered from one module for each topic."""

from billing.models.bank import (
    Announcement,
    BankOrder,
    BankRun,
    BankSettings,
    Mandate,
    MandateProof,
)
from billing.models.checks import NightlyCheck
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
from billing.models.journal import Booking, Debtor, Export
from billing.models.ledger import Account, Allocation, BulkAction, Deduction, Entry, OpenItem
from billing.models.letters import Circular, Letter, Pause, Reminder
from billing.models.meters import EarlierSize, Meter, Reading
from billing.models.money import Charge, InstalmentPlan, Payment
from billing.models.remote import FeedMeter, FeedReading, MeterSignal, WaitingValue
from billing.models.restores import LostNumbers, LostRow
from billing.models.runs import Draft, Round, Run
from billing.models.service import Concern, Photo
from billing.models.statements import (
    AsideRule,
    BankEntry,
    BankPart,
    BankStatement,
    KnownAccount,
    Return,
)

__all__ = [
    "Account",
    "Allocation",
    "Announcement",
    "AsideRule",
    "BankEntry",
    "BankOrder",
    "BankPart",
    "BankRun",
    "BankSettings",
    "BankStatement",
    "BilledPeriod",
    "Booking",
    "BulkAction",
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
    "Export",
    "FeedMeter",
    "FeedReading",
    "InstalmentPlan",
    "Invoice",
    "InvoiceCounter",
    "InvoiceFile",
    "KnownAccount",
    "Letter",
    "LostNumbers",
    "LostRow",
    "Mandate",
    "MandateProof",
    "Meter",
    "MeterSignal",
    "NightlyCheck",
    "OpenItem",
    "OwnPrice",
    "Pause",
    "Payment",
    "Photo",
    "PrintFile",
    "Reading",
    "Rebate",
    "Reminder",
    "Return",
    "ReturnTemperature",
    "Round",
    "Run",
    "SearchTerm",
    "TariffChange",
    "WaitingValue",
]
