"""The fence after a restore: putting it up, taking up what has gone out since, and answering it.

It reads and writes to `invoicing`, `bank`, `books` and `correspondence`. No topic imports it.
"""
