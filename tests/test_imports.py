"""The shape of the package's imports."""

import grimp
import networkx as nx


def test_no_modules_import_each_other_not_even_for_their_types():
    package = grimp.build_graph("coilflow", exclude_type_checking_imports=False, cache_dir=None)
    imports = nx.DiGraph(
        (module, imported)
        for module in package.modules
        for imported in package.find_modules_directly_imported_by(module)
    )
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []
