"""Where each released module and name is now. All paths are within `cascade_verify`."""

# From a module's old path to its new one.
MODULES = {
    "adapters": "ports.adapters",
    "catalogue": "model.catalogue",
    "clock": "_support.clock",
    "description": "results.diagnosis",
    "figures": "report.figures",
    "findings": "results.findings",
    "finite_size": "oracle.finite_size",
    "judge": "stats.judge",
    "known_failures": "suite.known_failures",
    "meet": "ports.plan",
    "paper": "model.paper",
    "parameters": "model.parameters",
    "plan": "ports.plan",
    "readers": "data.readers",
    "report.coverage": "results.coverage",
    "report.descriptions": "results.descriptions",
    "report.text": "results.text",
    "report.wording": "results.wording",
    "requirements": "suite.requirements",
    "samples": "stats.samples",
    "search": "ports.search",
    "starters": "ports.starters",
    "suite.checks": "checks",
    "suite.options": "ports.options",
    "suite.points": "ports.points",
    "suite.references": "oracle.references",
    "vectors": "oracle.vectors",
}

# By a module's old path: the names that were renamed, or that did not move with the rest of it.
NAMES = {
    "adapters": {
        "FileError": "data.readers.FileError",
        "decode": "data.readers.decode",
        "read_path": "data.readers.read_path",
        "read_sizes": "data.readers.read_sizes",
        "read_values": "data.readers.read_values",
    },
    "catalogue": {"Kind": "model.catalogue.FormulaType"},
    "figures": {"Budget": "report.figures.DrawingOptions"},
    "results": {"Histogram": "results.HistogramPlot"},
    "stats": {
        "assess_bounded": "stats.judge_bounded",
        "assess_lags": "stats.judge_lags",
        "assess_order": "stats.judge_order",
        "assess_order_and_ties": "stats.judge_order_and_ties",
        "assess_replicas": "stats.judge_replicas",
    },
}
