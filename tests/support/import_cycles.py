"""An import-linter contract: no file imports itself, however indirectly.

The built-in `acyclic_siblings` compares folders, and misses a cycle through an `__init__.py`.
"""

import networkx as nx
from importlinter import Contract, ContractCheck, output


class NoCycles(Contract):
    def check(self, graph, verbose, **options):
        imports = nx.DiGraph(
            {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
        )
        tangles = [files for files in nx.strongly_connected_components(imports) if len(files) > 1]
        cycles = [(len(files), nx.find_cycle(imports.subgraph(files))) for files in tangles]
        return ContractCheck(kept=not cycles, metadata={"cycles": cycles})

    def render_broken_contract(self, check):
        for size, cycle in check.metadata["cycles"]:
            output.print_error(f"{size} files import each other, for example:")
            for importer, imported in cycle:
                output.print_error(f"    {importer} -> {imported}", bold=False)
