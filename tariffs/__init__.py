"""What heat costs: indices, clauses, price sheets and statutory rates."""
