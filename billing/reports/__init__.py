"""Views across the other topics: the staff's worklist, forecasts, price effects and `verify`.

It may read any topic, and writes to none of them. It only stores a network's yearly losses.
"""
