"""What heat costs: indices, clauses, price sheets and statutory rates."""

from common import aliases

aliases.install()
