"""The registry of file formats. `petri` adds those of nets."""

from __future__ import annotations

from relsim.formats.model_file.document import has_model_keys, read_document
from relsim.formats.model_file.writer import write_json, write_yaml
from relsim.formats.open_psa.dialects import ROOTS
from relsim.formats.open_psa.reader import read_open_psa
from relsim.formats.open_psa.writer import write_open_psa
from relsim.formats.pgraph.solver_input import is_solver_input, read_solver_input
from relsim.formats.pgraph.studio import read_studio
from relsim.formats.protocol import DESIGN_PROBLEM, FileFormat
from relsim.registry import Registry

FORMATS = Registry[str, FileFormat]("file format")


def register_format(file_format: FileFormat) -> FileFormat:
    """Make a format known to `load`, `save`, `sweep` and every command.

    The last to be registered is the first to be asked whether it recognises a file.
    """
    return FORMATS.register(file_format.name, file_format)


YAML = register_format(
    FileFormat(
        name="yaml",
        title="YAML",
        suffixes=(".yaml", ".yml"),
        holds=None,
        recognises=has_model_keys,
        read=read_document,
        write=write_yaml,
    )
)
register_format(
    FileFormat(
        name="json",
        title="JSON",
        suffixes=(".json",),
        holds=None,
        recognises=lambda source: source.preview.startswith("{") and has_model_keys(source),
        read=read_document,
        write=write_json,
    )
)
register_format(
    FileFormat(
        name="mef",
        title="Open-PSA XML",
        suffixes=(".xml", ".opsa"),
        holds=("fault_tree", "event_tree"),
        recognises=lambda source: source.root_tag in ROOTS,
        read=read_open_psa,
        write=write_open_psa,
        options=("with_files",),
    )
)
register_format(
    FileFormat(
        name="pns",
        title="a P-graph problem",
        suffixes=(".in",),
        holds=(DESIGN_PROBLEM,),
        recognises=is_solver_input,
        read=read_solver_input,
    )
)
register_format(
    FileFormat(
        name="pgsx",
        title="a P-Graph Studio problem",
        suffixes=(".pgsx",),
        holds=(DESIGN_PROBLEM,),
        recognises=lambda source: source.root_tag == "PGraph",
        read=read_studio,
    )
)
