"""Pieces of Open-PSA documents."""

TIME = "<system-mission-time/>"


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def events(names):
    return "".join(f'<basic-event name="{name}"/>' for name in names)


def document(formula, more="", **chances):
    data = "".join(
        f'<define-basic-event name="{n}">{q if isinstance(q, str) else floats(q)}'
        "</define-basic-event>"
        for n, q in chances.items()
    )
    return (
        '<opsa-mef>\n<define-fault-tree name="f">\n'
        f'<define-gate name="top">{formula}</define-gate>\n</define-fault-tree>\n'
        f"{more}\n<model-data>{data}</model-data></opsa-mef>"
    )
