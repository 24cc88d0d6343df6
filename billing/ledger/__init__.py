"""An account in memory, and the rules by which it changes.

Pages read a book that has caught up with today. Operations save what was added to one.
"""
