def diagnose(report, options, began):
    pass
