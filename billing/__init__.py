"""What a customer owes: contracts, meters, readings, payments, invoices and runs."""

from common import aliases

aliases.install()
