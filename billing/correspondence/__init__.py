"""All that goes to customers or comes from them: letters, mails, reminders and requests.

It also renders invoices, and delivers them by mail or in a print file.

It may read any topic. It writes to `ledger` alone, for fees, pauses and due dates.
"""
