"""No module imports itself by way of others, not even from within a function."""

from graphlib import TopologicalSorter

import grimp

from tests.interfaces import APPS


def test_the_modules_can_be_put_in_an_order_in_which_each_needs_only_earlier_ones():
    graph = grimp.build_graph(*APPS, exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}

    order = list(TopologicalSorter(imports).static_order())  # Its error names a circle.

    assert order.index("billing.models.money") < order.index("billing.ledger.operations.payments")
