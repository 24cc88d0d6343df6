"""The contracts' accounts: claims, payments, allocation, open items and pauses.

The modules in this folder are the rules, which work on an `AccountBook` in memory. Pages read a
book that has caught up with today. `operations.posting` saves what was added to one.

It reads `contracts`, and writes to no other topic.
"""
